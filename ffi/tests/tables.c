/* The UPF's rules and its PSK store. */
#include "check.h"

static void on_report(void *octets, const sec5g_upf_report *report)
{
    if (report->kind == SEC5G_UPF_USAGE) *(uint64_t *)octets += report->octets[SEC5G_UPLINK];
}

static void rules(void)
{
    uint8_t key[32] = { 1 }, good[12] = { SEC5G_SHIM_LABEL, 0, 1 }, forged[12] = { SEC5G_SHIM_LABEL, 0, 1 }, down[2] = { 0 };
    const sec5g_bytes half = { key, 16 }, none = { NULL, 0 };
    const sec5g_flow flow = { .session_type = SEC5G_SESSION_UNSTRUCTURED };
    sec5g_upf *upf;
    sec5g_upf_session session;
    uint64_t octets = 0;
    FAILS(RANGE, sec5g_upf_new((sec5g_upf_limits){ .flows = 4, .flows_per_session = 3 }, &upf));
    OK(sec5g_upf_new((sec5g_upf_limits){ 0 }, &upf));
    OK(sec5g_upf_add_session(upf, SEC5G_SESSION_UNSTRUCTURED, &session));
    OK(sec5g_upf_add_label(upf, session, 1, half, 5));
    OK(sec5g_upf_measure(upf, session, 5, 1, 0));
    OK(sec5g_label_hash(half, 1, &flow, (sec5g_buffer){ good + 3, 8 }));

    sec5g_upf_packet packets[] = {
        { .session = session, .buffer = SEC5G_BUFFER(good), .data = { 0, 12 } },
        { .session = session, .buffer = SEC5G_BUFFER(good), .data = { 0, 12 } },
        { .session = session, .buffer = SEC5G_BUFFER(forged), .data = { 0, 12 } },
        { .session = session, .buffer = SEC5G_BUFFER(down), .data = { 1, 1 } },
    };
    FAILS(NOT_ALLOWED, sec5g_upf_process(upf, SEC5G_UPLINK, packets, 3, 0));
    HOLDS(packets[0].verdict == SEC5G_UPF_RULE && packets[0].rule == 5 && packets[0].data.offset == 11);
    HOLDS(packets[1].status == SEC5G_ERROR_NOT_ALLOWED && packets[2].verdict == SEC5G_UPF_REFUSED);
    OK(sec5g_upf_process(upf, SEC5G_DOWNLINK, packets + 3, 1, 0));
    HOLDS(packets[3].rule == 5 && down[0] == SEC5G_SHIM_EMPTY);
    OK(sec5g_upf_refresh_flow(upf, session, &packets[0].flow, 1));
    OK(sec5g_upf_tick(upf, 1000, 1, on_report, &octets));
    HOLDS(octets == 1);

    OK(sec5g_upf_add_app_key(upf, session, OCTETS("ab"), 6));
    FAILS(COLLISION, sec5g_upf_add_app_key(upf, session, OCTETS("ab"), 6));
    OK(sec5g_upf_remove_rule(upf, session, 6));
    OK(sec5g_upf_add_app_key(upf, session, OCTETS("ab"), 6));
    OK(sec5g_upf_add_token_app(upf, session, 1, "app", SEC5G_BYTES(key), SEC5G_ORIGIN_AF, 7));
    OK(sec5g_upf_remove_token_app(upf, session, 1));
    FAILS(UNKNOWN_KEY, sec5g_upf_remove_token_app(upf, session, 1));
    OK(sec5g_upf_add_server_name(upf, "*.example", 8));
    FAILS(MALFORMED, sec5g_upf_set_resolvers(upf, OCTETS("12345"), none));
    OK(sec5g_upf_add_dns_answer(upf, session, "a.example", OCTETS("1234"), half, 60, 0));
    OK(sec5g_upf_remove_server_name(upf, "*.example"));
    OK(sec5g_upf_remove_session(upf, session));
    FAILS(NOT_ALLOWED, sec5g_upf_remove_session(upf, session));
    sec5g_upf_free(upf);
}

static void psks(void)
{
    const sec5g_psk first = { { 1 }, { 'a' }, 1 }, second = { { 2 }, { 'b' }, 1 };
    sec5g_upf_psks *store;
    uint8_t key[32] = { 0 };
    uint64_t session = 0;
    OK(sec5g_upf_psks_new(1, &store));
    OK(sec5g_upf_psks_insert(store, 9, &first));
    OK(sec5g_upf_psks_rekey(store, 9, &second, 1, 0));
    OK(sec5g_upf_psks_by_id(store, OCTETS("a"), 999, &session, SEC5G_BUFFER(key)));
    HOLDS(session == 9 && key[0] == 1);
    OK(sec5g_upf_psks_expire(store, 1000));
    FAILS(UNKNOWN_KEY, sec5g_upf_psks_by_session(store, 9, 1, 1000, SEC5G_BUFFER(key)));
    OK(sec5g_upf_psks_by_session(store, 9, 0, 1000, SEC5G_BUFFER(key)));
    SAME(key, second.key);
    OK(sec5g_upf_psks_release(store, 9));
    sec5g_upf_psks_free(store);
}

int main(void)
{
    rules();
    psks();
    return REPORT();
}
