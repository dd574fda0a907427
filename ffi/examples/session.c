/* 5G AKA between a UE and a network, then one protected NAS message.
 *
 *   cc session.c $(pkg-config --cflags --libs sec5g)
 */
#include <sec5g.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const serving = "001-01", *const supi = "imsi-001010000000001";

static void check(sec5g_status status)
{
    uint8_t cause[128];
    if (status == SEC5G_OK) return;
    sec5g_last_error(SEC5G_BUFFER(cause));
    fprintf(stderr, "%s (%s)\n", sec5g_strerror(status), (const char *)cause);
    exit(1);
}

/* From K_AUSF down to a NAS context with NIA2 and NEA2. */
static sec5g_nas *nas_context(uint32_t end, sec5g_bytes k_ausf)
{
    const uint8_t abba[2] = { 0, 0 };
    uint8_t key[32], int_key[16], enc_key[16];
    sec5g_nas *nas;
    check(sec5g_derive_k_seaf(k_ausf, serving, SEC5G_BUFFER(key)));
    check(sec5g_derive_k_amf(SEC5G_BYTES(key), supi, SEC5G_BYTES(abba), SEC5G_BUFFER(key)));
    check(sec5g_derive_algorithm_key(SEC5G_K_NAS_INT, SEC5G_BYTES(key), 2, SEC5G_BUFFER(int_key)));
    check(sec5g_derive_algorithm_key(SEC5G_K_NAS_ENC, SEC5G_BYTES(key), 2, SEC5G_BUFFER(enc_key)));
    check(sec5g_nas_new(end, (sec5g_algorithm_key){ 2, SEC5G_BYTES(int_key) },
                        (sec5g_algorithm_key){ 2, SEC5G_BYTES(enc_key) }, &nas));
    sec5g_wipe(SEC5G_BUFFER(key));
    sec5g_wipe(SEC5G_BUFFER(int_key));
    sec5g_wipe(SEC5G_BUFFER(enc_key));
    return nas;
}

int main(void)
{
    /* A real network draws RAND at random. */
    const uint8_t k[16] = { 1 }, opc[16] = { 2 }, challenge[16] = { 3 }, registration_complete[] = { 0x7e, 0, 0x43 };
    sec5g_milenage *subscriber;
    sec5g_usim *usim;
    sec5g_aka_vector vector;
    sec5g_aka_response response;
    check(sec5g_milenage_new(SEC5G_BYTES(k), SEC5G_OPC, SEC5G_BYTES(opc), &subscriber));
    check(sec5g_usim_new(subscriber, 0, &usim));
    check(sec5g_aka_generate(subscriber, serving, SEC5G_BYTES(challenge), 32, 0x8000, &vector));
    check(sec5g_usim_authenticate(usim, serving, SEC5G_BYTES(challenge), SEC5G_BYTES(vector.autn), &response));
    check(sec5g_verify(SEC5G_BYTES(vector.xres_star), SEC5G_BYTES(response.res_star)));

    sec5g_nas *ue = nas_context(SEC5G_UE, SEC5G_BYTES(response.k_ausf));
    sec5g_nas *amf = nas_context(SEC5G_AMF, SEC5G_BYTES(vector.k_ausf));
    uint8_t pdu[SEC5G_NAS_HEADER_LEN + sizeof registration_complete], replayed[sizeof pdu];
    const sec5g_span plain = { SEC5G_NAS_HEADER_LEN, sizeof registration_complete };
    sec5g_span sent;
    sec5g_numbered opened;
    memcpy(pdu + plain.offset, registration_complete, plain.len);
    check(sec5g_nas_protect(ue, SEC5G_ACCESS_3GPP, 2, SEC5G_BUFFER(pdu), plain, &sent));
    memcpy(replayed, pdu, sizeof pdu);
    check(sec5g_nas_unprotect(amf, SEC5G_ACCESS_3GPP, 1 << 2, SEC5G_BUFFER(pdu), &opened));
    const int intact = memcmp(pdu + opened.span.offset, registration_complete, opened.span.len) == 0;
    const sec5g_status again = sec5g_nas_unprotect(amf, SEC5G_ACCESS_3GPP, 1 << 2, SEC5G_BUFFER(replayed), &opened);
    printf("On %s: the message is %s, and a second copy is %s.\n", sec5g_backend(), intact ? "intact" : "damaged",
           sec5g_strerror(again));

    sec5g_nas_free(ue);
    sec5g_nas_free(amf);
    sec5g_usim_free(usim);
    sec5g_milenage_free(subscriber);
    return !(intact && again == SEC5G_ERROR_REPLAY);
}
