/* What a careless caller gets, and the functions that no vector file reaches. */
#include "check.h"

static uint8_t data[64] = { 0x45, 1, 2, 3 }, other[32] = { 9 }, output[64];
static const sec5g_bytes k32 = { data, 32 }, k16 = { data, 16 }, null16 = { NULL, 16 }, null32 = { NULL, 32 }, none = { NULL, 0 };
static const sec5g_buffer out = { output, sizeof output }, null_out = { NULL, 32 };
static const char *const supi = "imsi-001010000000001";

/* `output` against the generic KDF, whose own vectors are in kat.c. The last `len` octets count. */
static int is_kdf(size_t len, uint32_t fc, size_t count, const sec5g_bytes *parameters)
{
    uint8_t expected[32] = { 0 };
    return sec5g_kdf(k32, fc, parameters, count, SEC5G_BUFFER(expected)) == SEC5G_OK && memcmp(output, expected + 32 - len, len) == 0;
}

#define P(literal) { (const uint8_t *)literal, sizeof literal - 1 }
#define IS_KDF(len, fc, ...) HOLDS(is_kdf(len, fc, sizeof((sec5g_bytes[]){ __VA_ARGS__ }) / sizeof(sec5g_bytes), (sec5g_bytes[]){ __VA_ARGS__ }))
#define DERIVES(call, ...) (OK(call), IS_KDF(__VA_ARGS__))

static void other_derivations(void)
{
    const sec5g_bytes sqn = P("123456"), v4 = P("abcd"), ua = P("12345"), list = P("Hlist");
    DERIVES(sec5g_derive_from_ck_ik(SEC5G_CK_IK_PRIME, k32, "NSWO", sqn, out), 32, 0x20, P("5G:NSWO"), sqn);
    DERIVES(sec5g_derive_from_ck_ik(SEC5G_K_ASME, k32, "001-01", sqn, out), 32, 0x10, P("\x00\xf1\x10"), sqn);
    DERIVES(sec5g_derive_k_seaf(k32, "001-01:a1", out), 32, 0x6c, P("5G:mnc001.mcc001.3gppnetwork.org:000000000A1"));
    DERIVES(sec5g_derive_with_count(SEC5G_K_AMF_FROM_EPS_IDLE, k32, 7, out), 32, 0x75, P("\0\0\0\7"));
    DERIVES(sec5g_derive_with_count(SEC5G_K_ASME_SRVCC, k32, 7, out), 32, 0x7d, P("\0\0\0\7"));
    DERIVES(sec5g_derive_with_count(SEC5G_S_K_ENB, k32, 7, out), 32, 0x1c, P("\0\7"));
    DERIVES(sec5g_derive_with_key(SEC5G_EPS_NH, k32, k32, out), 32, 0x12, k32);
    DERIVES(sec5g_derive_with_key(SEC5G_K_AMF_FROM_EPS_HANDOVER, k32, k32, out), 32, 0x76, k32);
    DERIVES(sec5g_derive_for_cell(SEC5G_K_ENB_STAR, k32, 1, 2, out), 32, 0x13, P("\0\1"), P("\0\2"));
    DERIVES(sec5g_derive_k_iab(k32, v4, k16, out), 32, 0x83, v4, k16);
    DERIVES(sec5g_derive_k_af(k32, "af", ua, out), 32, 0x82, P("af12345"));
    DERIVES(sec5g_home_mac(SEC5G_SOR_MAC_AUSF, k32, 1, list, out), 16, 0x77, P("H"), P("\0\1"), P("list"));
    DERIVES(sec5g_home_mac(SEC5G_UPU_MAC_AUSF, k32, 1, list, out), 16, 0x7b, list, P("\0\1"));
    for (uint8_t n = 1; n <= 3; n++) DERIVES(sec5g_derive_trusted(SEC5G_K_TIPSEC + n - 1u, k32, out), 32, 0x84, { &n, 1 });
    for (uint8_t n = 1; n <= 6; n++) DERIVES(sec5g_derive_algorithm_key(SEC5G_EPS + SEC5G_K_NAS_ENC + n - 1u, k32, 2, out), 16, 0x15, { &n, 1 }, P("\2"));
    for (uint8_t n = 1; n <= 6; n++) DERIVES(sec5g_derive_algorithm_key_256(SEC5G_K_NAS_ENC + n - 1u, k32, 5, out), 32, 0x69, { &n, 1 }, P("\5"));

    sec5g_codes *codes;
    OK(sec5g_codes_new(&codes));
    FAILS(COLLISION, sec5g_codes_replace(codes, 0xf3, 0xf0));
    FAILS(RANGE, sec5g_codes_replace(codes, 0x10, 0x90));
    OK(sec5g_codes_replace(codes, 0xf3, 0x90));
    DERIVES(sec5g_psk_solution_2_k_smf(k32, k16, codes, out), 32, 0x90, k16);
    sec5g_codes_free(codes);
}

static void bad_arguments(void)
{
    memset(output, 0xee, sizeof output);
    FAILS(NULL, sec5g_derive_with_count(SEC5G_K_GNB, null32, 0, out));
    FAILS(NULL, sec5g_derive_with_count(SEC5G_K_GNB, k32, 0, null_out));
    FAILS(SHORT_BUFFER, sec5g_derive_with_count(SEC5G_K_GNB, k32, 0, (sec5g_buffer){ output, 31 }));
    FAILS(RANGE, sec5g_derive_with_count(SEC5G_K_GNB, k16, 0, out));
    FAILS(RANGE, sec5g_derive_with_count(SEC5G_NH, k32, 0, out));
    FAILS(RANGE, sec5g_derive_with_count(SEC5G_K_SN, k32, 65536, out));
    FAILS(RANGE, sec5g_derive_algorithm_key(SEC5G_K_UP_INT, k32, 258, out));
    FAILS(RANGE, sec5g_derive_algorithm_key_256(SEC5G_K_UP_INT, k32, 16, out));
    FAILS(RANGE, sec5g_derive_algorithm_key_256(SEC5G_EPS + SEC5G_K_UP_INT, k32, 5, out));
    FAILS(RANGE, sec5g_crc(SEC5G_CRC16, (sec5g_bytes){ data, SIZE_MAX }, &(uint32_t){ 0 }));
    FAILS(NULL, sec5g_kdf(k32, 1, NULL, 1, out));
    FAILS(RANGE, sec5g_kdf(k32, 1, &k32, 256, out));
    FAILS(NULL, sec5g_derive_k_amf(k32, NULL, k16, out));
    FAILS(MALFORMED, sec5g_derive_k_amf(k32, "nai-\xff", k16, out));
    FAILS(MALFORMED, sec5g_derive_k_amf(k32, supi + 5, k16, out));
    HOLDS(output[0] == 0xee && memcmp(output, output + 1, sizeof output - 1) == 0);
    OK(sec5g_last_error((sec5g_buffer){ output, 18 }));
    HOLDS(strcmp((const char *)output, "malformed: a SUPI") == 0);
    OK(sec5g_wipe(out));
    HOLDS(output[0] == 0 && output[63] == 0);
    for (sec5g_status status = SEC5G_ERROR_INTERNAL; status <= SEC5G_OK; status++) HOLDS(strcmp(sec5g_strerror(status), sec5g_strerror(99)) != 0);

    sec5g_nia *nia = NULL;
    const sec5g_inputs good = { 0, 0, 0, 0 };
    FAILS(RANGE, sec5g_nia_new(4, k16, &nia));
    FAILS(NULL, sec5g_nia_new(2, null16, &nia));
    FAILS(NULL, sec5g_nia_new(2, k16, NULL));
    HOLDS(nia == NULL);
    OK(sec5g_nia_new(2, k16, &nia));
    OK(sec5g_nia_mac(nia, good, none, out));
    FAILS(SHORT_BUFFER, sec5g_nia_mac(nia, good, k16, (sec5g_buffer){ output, 3 }));
    sec5g_nia_job jobs[] = { { nia, good, k16, { 0 }, 1 }, { NULL, good, k16, { 0 }, 1 }, { nia, { 0, 32, 0, 0 }, k16, { 0 }, 1 },
                             { nia, { 0, 0, 2, 0 }, k16, { 0 }, 1 }, { nia, { 0, 0, 0, 8 }, k16, { 0 }, 1 }, { nia, good, none, { 0 }, 1 } };
    FAILS(NULL, sec5g_nia_mac_batch(jobs, 6));
    for (int i = 2; i < 5; i++) FAILS(RANGE, jobs[i].status);
    HOLDS(jobs[0].status == SEC5G_OK && jobs[5].status == SEC5G_OK && memcmp(jobs[5].mac, output, 4) == 0);
    OK(sec5g_nia_mac_batch(NULL, 0));
    sec5g_nia_free(nia);
}

static void null_objects(void)
{
    const sec5g_inputs inputs = { 0, 0, 0, 0 };
    const sec5g_algorithm_key key = { 2, k16 };
    const sec5g_span span = { 8, 8 };
    sec5g_span place;
    sec5g_numbered numbered;
    sec5g_pdcp_state state;
    sec5g_pdcp_packet packet = { NULL, NULL, out, span, { { 0, 0 }, 0 }, 0 };
    const sec5g_status statuses[] = {
        sec5g_aka_generate(NULL, "001-01", k16, 0, 0x8000, &(sec5g_aka_vector){ .autn = { 0 } }),
        sec5g_aka_resynchronise(NULL, k16, (sec5g_bytes){ data, 14 }, &(uint64_t){ 0 }), sec5g_usim_new(NULL, 0, &(sec5g_usim *){ NULL }),
        sec5g_usim_authenticate(NULL, "001-01", k16, k16, &(sec5g_aka_response){ .auts = { 0 } }), sec5g_usim_sqn(NULL, &(uint64_t){ 0 }),
        sec5g_nia_mac(NULL, inputs, k16, out), sec5g_nia_verify(NULL, inputs, k16, k16), sec5g_nia_verify_batch(NULL, 1),
        sec5g_nea_apply(NULL, inputs, out), sec5g_nea_apply_batch(NULL, 1), sec5g_codes_replace(NULL, 0xf0, 1),
        sec5g_pdcp_sender_set_keys(NULL, &key, &key), sec5g_pdcp_sender_reestablish(NULL, &key, &key), sec5g_pdcp_protect(NULL, out, span, &numbered),
        sec5g_pdcp_danger_retransmit(NULL, 0, out, span, &place), sec5g_pdcp_sender_state(NULL, &state), sec5g_pdcp_protect_batch(&packet, 1),
        sec5g_pdcp_receiver_set_keys(NULL, &key, &key), sec5g_pdcp_receiver_reestablish(NULL, &key, &key), sec5g_pdcp_unprotect(NULL, out, &numbered),
        sec5g_pdcp_verify_earlier(NULL, 0, k16), sec5g_pdcp_t_reordering_expired(NULL), sec5g_pdcp_receiver_state(NULL, &state),
        sec5g_pdcp_unprotect_batch(&packet, 1), sec5g_nas_change_algorithms(NULL, key, key), sec5g_nas_protect(NULL, 1, 2, out, span, &place),
        sec5g_nas_unprotect(NULL, 1, 4, out, &numbered), sec5g_nas_next_count(NULL, 1, 0, &(uint32_t){ 0 }), sec5g_nas_skip_to(NULL, 1, 0, 0),
        sec5g_nas_save(NULL, out, &(size_t){ 0 }), sec5g_tb_check(NULL, NULL, k16, out), sec5g_tb_verify(NULL, NULL, k16, k16),
        sec5g_tb_check_batch(NULL, 1), sec5g_label_hash(k16, 1, NULL, out), sec5g_shim_prepend(NULL, out, span, &place),
        sec5g_shim_parse(SEC5G_SESSION_IP, k16, NULL, &place), sec5g_psk_solution_6(k32, k16, NULL, NULL), sec5g_wipe(null_out),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) FAILS(NULL, statuses[i]);
    sec5g_nea_free(NULL);
    sec5g_tb_free(NULL);
}

static void pdcp_life(void)
{
    const sec5g_algorithm_key key = { 1, k16 }, next = { 1, { other, 16 } }, null_algorithm = { 0, k16 };
    const sec5g_pdcp_config srb = { SEC5G_SRB, 1, 12, SEC5G_DOWNLINK, 0, 0 }, padded = { SEC5G_DRB, 1, 12, 0, SEC5G_PDCP_RANDOM_PADDING, 0 };
    const sec5g_pdcp_config bad[] = { { 0, 1, 12, 0, 0, 0 }, { SEC5G_SRB, 1, 18, 0, 0, 0 }, { SEC5G_DRB, 0, 12, 0, 0, 0 }, { SEC5G_DRB, 1, 12, 0, 8, 0 } };
    sec5g_pdcp_packet p = { NULL, NULL, out, { 20, 3 }, { { 0, 0 }, 0 }, 0 };
    sec5g_pdcp_state state;
    for (int i = 0; i < 4; i++) FAILS(RANGE, sec5g_pdcp_sender_new(bad[i], &p.sender));
    FAILS(RANGE, sec5g_pdcp_receiver_new(srb, 100, &p.receiver));

    OK(sec5g_pdcp_sender_new(srb, &p.sender));
    OK(sec5g_pdcp_receiver_new(srb, 0, &p.receiver));
    OK(sec5g_pdcp_sender_set_keys(p.sender, &key, NULL));
    FAILS(SHORT_BUFFER, sec5g_pdcp_protect(p.sender, out, (sec5g_span){ 1, 3 }, &p.output));
    FAILS(RANGE, sec5g_pdcp_protect(p.sender, out, (sec5g_span){ 8, SIZE_MAX }, &p.output));
    FAILS(NULL, sec5g_pdcp_protect(p.sender, out, p.input, NULL));
    for (int lost_then_sent = 0; lost_then_sent < 2; lost_then_sent++) OK(sec5g_pdcp_protect(p.sender, out, p.input, &p.output));
    OK(sec5g_pdcp_unprotect(p.receiver, (sec5g_buffer){ output + 18, 9 }, &p.output));
    OK(sec5g_pdcp_receiver_set_keys(p.receiver, &key, NULL));
    OK(sec5g_pdcp_verify_earlier(p.receiver, p.output.count, (sec5g_bytes){ output + 18, 9 }));
    HOLDS(sec5g_pdcp_receiver_state(p.receiver, &state) == SEC5G_OK && state.rx_deliv == 0 && state.rx_reord == 2);
    OK(sec5g_pdcp_t_reordering_expired(p.receiver));
    HOLDS(sec5g_pdcp_receiver_state(p.receiver, &state) == SEC5G_OK && state.rx_deliv == 2 && state.rx_reord == 0);
    FAILS(NOT_ALLOWED, sec5g_pdcp_sender_reestablish(p.sender, &key, NULL));
    OK(sec5g_pdcp_sender_reestablish(p.sender, &next, NULL));
    HOLDS(sec5g_pdcp_sender_state(p.sender, &state) == SEC5G_OK && state.next_count == 0 && !state.needs_rekey);
    sec5g_pdcp_sender_free(p.sender);
    sec5g_pdcp_receiver_free(p.receiver);

    OK(sec5g_pdcp_sender_new(padded, &p.sender));
    OK(sec5g_pdcp_receiver_new(padded, 0, &p.receiver));
    FAILS(NOT_ALLOWED, sec5g_pdcp_sender_set_keys(p.sender, &null_algorithm, &key));
    OK(sec5g_pdcp_sender_set_keys(p.sender, NULL, &key));
    OK(sec5g_pdcp_receiver_reestablish(p.receiver, NULL, &key));
    memcpy(output + 20, "SDU", 3);
    OK(sec5g_pdcp_protect_batch(&p, 1));
    p.input = p.output.span;
    OK(sec5g_pdcp_unprotect_batch(&p, 1));
    HOLDS(p.input.len > 5 && p.output.span.len == 3 && memcmp(output + p.output.span.offset, "SDU", 3) == 0);
    sec5g_pdcp_sender_free(p.sender);
    sec5g_pdcp_receiver_free(p.receiver);

    OK(sec5g_short_mac(key, 1, 2, 3, out));
    OK(sec5g_short_mac_verify(key, 1, 2, 3, (sec5g_bytes){ output, 2 }));
    FAILS(INTEGRITY, sec5g_short_mac_verify(key, 1, 2, 4, (sec5g_bytes){ output, 2 }));
}

static void nas_and_labels(void)
{
    const sec5g_algorithm_key key = { 2, k16 }, null_algorithm = { 0, k16 };
    sec5g_nas *nas;
    sec5g_span place;
    uint32_t count = 0;
    FAILS(NOT_ALLOWED, sec5g_nas_new(SEC5G_UE, null_algorithm, key, &nas));
    FAILS(RANGE, sec5g_nas_new(0, key, key, &nas));
    FAILS(MALFORMED, sec5g_nas_danger_restore(k32, &nas));
    OK(sec5g_nas_danger_emergency(SEC5G_UE, &nas));
    FAILS(RANGE, sec5g_nas_protect(nas, 0, 2, out, (sec5g_span){ 7, 3 }, &place));
    FAILS(RANGE, sec5g_nas_unprotect(nas, 1, 1, out, &(sec5g_numbered){ .count = 0 }));
    FAILS(SHORT_BUFFER, sec5g_nas_save(nas, (sec5g_buffer){ output, 10 }, &(size_t){ 0 }));
    OK(sec5g_nas_protect(nas, SEC5G_ACCESS_3GPP, 2, out, (sec5g_span){ 7, 3 }, &place));
    OK(sec5g_nas_change_algorithms(nas, key, key));
    HOLDS(sec5g_nas_next_count(nas, SEC5G_ACCESS_3GPP, SEC5G_UPLINK, &count) == SEC5G_OK && count == 1);
    sec5g_nas_free(nas);

    sec5g_application applications[] = { { "a", { 0 } }, { "b", { 0 } }, { "a", { 0 } } };
    size_t rand_len = 99;
    FAILS(COLLISION, sec5g_label_assign_app_keys(k32, applications, 3, 4, NULL, out, &rand_len));
    OK(sec5g_label_assign_app_keys(k32, applications, 2, 4, NULL, out, &rand_len));
    sec5g_shim shim = { SEC5G_SHIM_APP_KEY, 0, { 0 }, 4 }, parsed;
    OK(sec5g_label_app_key(k32, "b", (sec5g_bytes){ output, rand_len }, 4, NULL, SEC5G_BUFFER(shim.value)));
    HOLDS(memcmp(shim.value, applications[1].app_key, 4) == 0);
    OK(sec5g_shim_prepend(&shim, out, (sec5g_span){ 6, 10 }, &place));
    OK(sec5g_shim_parse(SEC5G_SESSION_IP, (sec5g_bytes){ output + place.offset, place.len }, &parsed, &place));
    HOLDS(output[0] == 0x12 && place.offset == 6 && parsed.kind == shim.kind && memcmp(parsed.value, shim.value, 14) == 0);
    shim.value_len = 15;
    FAILS(RANGE, sec5g_shim_prepend(&shim, out, place, &place));
}

int main(void)
{
    other_derivations();
    bad_arguments();
    null_objects();
    pdcp_life();
    nas_and_labels();
    printf("%d passed, %d failed\n", checks - failures, failures);
    return failures != 0;
}
