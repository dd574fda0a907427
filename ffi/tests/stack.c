/* The jobs of a core and a UE, with values as such stacks hold them. The figures are from TS 35.207 set 1,
 * TS 33.501 C.4.3, TS 33.401 C.2 and RFC 4231. */
#include "check.h"

#define B SEC5G_BUFFER
#define R SEC5G_BYTES
#define K OCTETS("\x46\x5b\x5c\xe8\xb1\x99\xb4\x9f\xaa\x5f\x0a\x2e\xe2\x38\xa6\xbc")
#define OPC OCTETS("\xcd\x63\xcb\x71\x95\x4a\x9f\x4e\x48\xa5\x99\x4e\x37\xa0\x2b\xaf")
#define RAND OCTETS("\x23\x55\x3c\xbe\x96\x37\xa8\x9d\x21\x8a\xe6\x4d\xae\x47\xbf\x35")
#define SQN OCTETS("\xff\x9b\xb4\xd0\xb6\x07")
#define AMF OCTETS("\xb9\xb9")
#define PLMN OCTETS("\x00\xf1\x10")

static const char *const name = "5G:mnc001.mcc001.3gppnetwork.org";
static sec5g_subscriber *subscriber;
static uint8_t autn[16], xres[8], ck[16], ik[16], auts[14], a[32], b[32], text[SEC5G_SUCI_MAX_LEN];
static size_t len;

static void aka(void)
{
    const sec5g_bytes concealed = { autn, 6 };
    uint8_t sqn[6], res[16], saved[256];
    sec5g_aka_vector vector;
    sec5g_usim *usim;
    OK(sec5g_aka_quintet(subscriber, RAND, SQN, AMF, B(autn), B(xres), B(ck), B(ik))), STARTS(xres, "\xa5\x42\x11\xd5\xe3\xba\x50\xbf");
    OK(sec5g_aka_open_autn(subscriber, RAND, R(autn), B(sqn), SEC5G_UNWANTED, B(a), SEC5G_UNWANTED)), SAME(sqn, SQN.data), SAME(ck, a);
    FAILS(SHORT_BUFFER, sec5g_aka_quintet(subscriber, RAND, SQN, AMF, B(ck), B(xres), B(ck), B(sqn))), SAME(ck, a);
    OK(sec5g_serving_network_name(PLMN, B(text))), HOLDS(strcmp((const char *)text, name) == 0);
    FAILS(MALFORMED, sec5g_derive_k_seaf(R(a), "001-01:+1", B(b)));
    OK(sec5g_aka_generate(subscriber, "001-01", RAND, 0xff9bb4d0b607, 0xb9b9, &vector));
    OK(sec5g_derive_k_ausf(R(ck), R(ik), name, concealed, B(a))), SAME(a, vector.k_ausf);
    OK(sec5g_derive_xres_star(R(ck), R(ik), name, RAND, R(xres), B(res))), SAME(res, vector.xres_star);
    OK(sec5g_aka_auts(subscriber, RAND, OCTETS("\0\0\0\0\x12\x34"), B(auts))), STARTS(auts, "\x45\x1e\x8b\xec\xb6\x0f\xfb\x28");
    OK(sec5g_aka_open_auts(subscriber, RAND, R(auts), B(sqn))), STARTS(sqn, "\0\0\0\0\x12\x34");

    OK(sec5g_aka_generate_eps(subscriber, PLMN, RAND, SQN, AMF, B(autn), B(xres), B(a)));
    OK(sec5g_derive_k_asme(R(ck), R(ik), PLMN, concealed, B(b))), SAME(a, b);
    OK(sec5g_usim_new(subscriber, 0, &usim)), OK(sec5g_usim_limit(usim, 1 << 28, 1));
    FAILS(SYNCH, sec5g_usim_authenticate_eps(usim, PLMN, RAND, R(autn), B(res), &len, B(b), B(auts)));
    OK(sec5g_usim_limit(usim, UINT64_MAX, 0));
    OK(sec5g_usim_authenticate_eps(usim, PLMN, RAND, R(autn), B(res), &len, B(b), B(auts))), HOLDS(len == 8), SAME(xres, res), SAME(a, b);
    OK(sec5g_usim_save(usim, B(saved), &len)), sec5g_usim_free(usim);
    OK(sec5g_usim_danger_restore(subscriber, (sec5g_bytes){ saved, len }, &usim));
    FAILS(SYNCH, sec5g_usim_authenticate_eps(usim, PLMN, RAND, R(autn), B(res), &len, B(b), B(auts)));
    sec5g_usim_free(usim);

    sec5g_subscriber *tuak;
    OK(sec5g_tuak_new((sec5g_tuak_parameters){ 16, 8, 16, 16, 1 }, K, R(a), &tuak));
    FAILS(NOT_ALLOWED, sec5g_aka_generate(tuak, name, RAND, 32, 0x8000, &vector));
    sec5g_milenage_free(tuak);
    FAILS(RANGE, sec5g_derive_algorithm_key(SEC5G_K_NAS_ENC, R(a), 4, B(b)));
    OK(sec5g_last_error(B(text))), HOLDS(strstr((const char *)text, "NEA0 to NEA3") != NULL);
}

static sec5g_eap_vector eap_vector(sec5g_bytes sqn)
{
    OK(sec5g_aka_quintet(subscriber, RAND, sqn, AMF, B(autn), B(xres), B(ck), B(ik)));
    OK(sec5g_derive_ck_ik_prime(R(ck), R(ik), name, (sec5g_bytes){ autn, 6 }, B(ck), B(ik)));
    return (sec5g_eap_vector){ RAND, R(autn), R(xres), R(ck), R(ik) };
}

static void eap(void)
{
    sec5g_eap_peer *peer;
    sec5g_eap_server *server;
    sec5g_usim *usim;
    uint32_t at_peer = 0, at_server = 0, rounds = 0;
    uint8_t key[32], mk[208];
    OK(sec5g_usim_new(subscriber, 64, &usim)), OK(sec5g_eap_peer_new(name, "00101", NULL, &peer));
    OK(sec5g_eap_server_new(name, "00101", eap_vector(OCTETS("\0\0\0\0\0\x20")), 1, 1, &server));
    FAILS(NOT_ALLOWED, sec5g_eap_peer_keys(peer, B(a), SEC5G_UNWANTED, SEC5G_UNWANTED));
    while (++rounds < 9) {
        OK(sec5g_eap_server_packet(server, B(text), &len)), OK(sec5g_eap_peer_receive(peer, usim, (sec5g_bytes){ text, len }, &at_peer));
        if (at_peer == SEC5G_EAP_SUCCESS) break;
        OK(sec5g_eap_peer_packet(peer, B(text), &len)), OK(sec5g_eap_server_receive(server, (sec5g_bytes){ text, len }, B(auts), &at_server));
        if (at_server == SEC5G_EAP_RESYNCHRONISE) OK(sec5g_eap_server_challenge_again(server, eap_vector(SQN)));
    }
    HOLDS(rounds == 4 && at_server == SEC5G_EAP_SUCCESS);
    OK(sec5g_eap_peer_keys(peer, B(a), SEC5G_UNWANTED, SEC5G_UNWANTED)), OK(sec5g_eap_server_keys(server, B(b), SEC5G_UNWANTED, SEC5G_UNWANTED));
    memcpy(key, ik, 16), memcpy(key + 16, ck, 16);
    OK(sec5g_eap_prf_prime(R(key), OCTETS("EAP-AKA'00101"), B(mk))), SAME(a, b), SAME(a, mk + 144);

    uint8_t packet[28] = { 2, 1, 0, 28, 50, 12, 0, 0, 11, 5 };
    OK(sec5g_hmac_sha256(R(key), R(packet), B(a)));
    FAILS(INTEGRITY, sec5g_eap_verify(R(key), R(packet)));
    OK(sec5g_eap_sign(R(key), B(packet))), OK(sec5g_eap_verify(R(key), R(packet))), HOLDS(memcmp(packet + 12, a, 16) == 0);
    sec5g_eap_peer_free(peer), sec5g_eap_server_free(server), sec5g_usim_free(usim);
}

static void suci(void)
{
    const sec5g_home_key private_key = { 1, 1, OCTETS("\xc5\x3c\x22\x20\x8b\x61\x86\x0b\x06\xc6\x2e\x54\x06\xa7\xb3\x30\xc2\xb5\x77\xaa\x55\x58\x98\x15\x10\xd1\x28\x24\x7d\x38\xbd\x1d") };
    const sec5g_suci published = { SEC5G_SUCI_STRING, OCTETS("suci-0-274-012-0-1-1-b2e92f836055a255837debf850b528997ce0201cb82adfe4be1f587d07d8457dcb02352410cddd9e730ef3fa87"), { NULL, 0 } };
    uint8_t supi[64];
    sec5g_key_ring *ring;
    OK(sec5g_key_ring_new(&ring)), FAILS(UNKNOWN_KEY, sec5g_suci_reveal(ring, published, B(supi)));
    OK(sec5g_key_ring_add(ring, private_key)), FAILS(COLLISION, sec5g_key_ring_add(ring, private_key));
    OK(sec5g_suci_reveal(ring, published, B(supi))), STARTS(supi, "imsi-274012001002086\0");
    OK(sec5g_suci_public_key(private_key, B(a))), STARTS(a, "\x5a\x8d\x38\x86");
    for (uint32_t form = SEC5G_SUCI_STRING; form <= SEC5G_SUCI_NAS; form++) {
        OK(sec5g_suci_conceal("imsi-00101123", PLMN, "0", (sec5g_home_key){ 1, 1, R(a) }, form, B(text), &len));
        OK(sec5g_suci_reveal(ring, (sec5g_suci){ form, { text, len }, PLMN }, B(supi))), STARTS(supi, "imsi-00101123\0");
    }
    OK(sec5g_suci_from_fields(1, OCTETS("example.com"), "678", (sec5g_home_key){ 0, 0, { NULL, 0 } }, SEC5G_SUCI_STRING, B(text), &len));
    STARTS(text, "suci-1-example.com-678-0-0-\0");
    sec5g_key_ring_free(ring);
}

static void policy_and_algorithms(void)
{
    const sec5g_bytes key = OCTETS("\xd3\xc5\xd5\x92\x32\x7f\xb1\x1c\x40\x35\xc6\x68\x0a\xf8\xc6\xd1"), message = OCTETS("\x48\x45\x83\xd5\xaf\xe0\x82\xae");
    const sec5g_inputs inputs = { 965368244, 26, 1, 0 };
    uint8_t data[4] = { 0x98, 0x1b, 0xa6, 0x82 };
    OK(sec5g_nia_mac_once(2, key, inputs, message, B(a))), STARTS(a, "\xb9\x37\x87\xe6");
    OK(sec5g_nia_verify_once(2, key, inputs, message, (sec5g_bytes){ a, 4 })), FAILS(INTEGRITY, sec5g_nia_verify_once(2, key, inputs, message, R(data)));
    OK(sec5g_nea_apply_once(2, key, (sec5g_inputs){ 965368244, 21, 1, 0 }, B(data))), STARTS(data, "\xe9\xfe\xd8\xa6");
    OK(sec5g_hmac_sha256(OCTETS("Jefe"), OCTETS("what do ya want for nothing?"), B(a))), STARTS(a, "\x5b\xdc\xc1\x46\xbf\x60\x75\x4e");
    memset(b, 0, sizeof b), OK(sec5g_hmac_sha256(R(b), message, B(a)));
    OK(sec5g_hash_mme(message, B(xres))), SAME(xres, a + 24), OK(sec5g_hash_mme_verify(message, R(xres)));

    sec5g_ngap_capability maps;
    sec5g_up_activation on;
    uint32_t id = 9;
    OK(sec5g_capability_to_ngap(OCTETS("\xe0\xe0"), &maps)), HOLDS(maps.nr_integrity == 0xc000);
    OK(sec5g_check_path_switch(OCTETS("\xe0\xe0"), maps)), FAILS(BIDDING_DOWN, sec5g_check_path_switch(OCTETS("\xe0\xf0"), maps));
    OK(sec5g_capability_from_ngap(maps, B(data))), OK(sec5g_select_integrity(R(data), OCTETS("\3\2\1"), &id)), HOLDS(id == 2);
    FAILS(NO_COMMON_ALGORITHM, sec5g_select_ciphering(R(data), OCTETS("\3"), &id));
    OK(sec5g_up_decide((sec5g_up_request){ SEC5G_PREFERRED, SEC5G_REQUIRED, SEC5G_NODE_GNB, 1, 0, 0, 65 }, &on)), HOLDS(!on.integrity && on.ciphering);
    FAILS(POLICY_NOT_MET, sec5g_up_decide((sec5g_up_request){ SEC5G_REQUIRED, SEC5G_REQUIRED, SEC5G_NODE_NG_ENB, 1, 0, 0xff, 1 }, &on));
}

int main(void)
{
    OK(sec5g_milenage_new(K, SEC5G_OPC, OPC, &subscriber));
    aka(), eap(), suci(), policy_and_algorithms();
    sec5g_milenage_free(subscriber);
    return REPORT();
}
