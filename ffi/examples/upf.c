/* The uplink of a UPF: strip GTP-U, classify, and hear of the flow's end. Labels and the rest are study mechanisms.
 *
 *   cc upf.c $(pkg-config --cflags --libs sec5g)
 */
#include <sec5g.h>
#include <stdio.h>
#include <stdlib.h>

#define MUST(call) do { if ((call) != SEC5G_OK) { fprintf(stderr, "%s failed\n", #call); exit(1); } } while (0)

/* Where the packet starts in a G-PDU (TS 29.281 5), or 0. */
static size_t after_gtp_u(const uint8_t *gtp, size_t len)
{
    if (len < 12 || gtp[0] >> 4 != 3 || gtp[1] != 0xff) return 0;
    size_t at = gtp[0] & 7 ? 12 : 8;
    /* Each header ends with the type of the next. */
    while (gtp[0] & 4 && gtp[at - 1] != 0) {
        if (at == len || gtp[at] == 0 || at + 4u * gtp[at] > len) return 0;
        at += 4u * gtp[at];
    }
    return at;
}

static void on_report(void *ended, const sec5g_upf_report *report)
{
    if (report->kind != SEC5G_UPF_FLOW_ENDED) return;
    printf("the flow to port %u has ended\n", (unsigned)report->flow.remote_port);
    ++*(int *)ended;
}

int main(void)
{
    static const uint8_t to_port_443[] = { 1, 5, 4, 0x01, 0xbb, 0x01, 0xbb };
    uint8_t received[] = {
        0x34, 0xff, 0, 36, 0, 0, 0, 1, 0, 0, 0, 0x85, 1, 0x10, 9, 0,        /* GTP-U, with QFI 9 */
        0x45, 0, 0, 28, 0, 0, 0, 0, 64, 17, 0, 0, 10, 45, 0, 2, 192, 0, 2, 1, /* IPv4 */
        0x13, 0x88, 0x01, 0xbb, 0, 8, 0, 0,                                 /* UDP */
    };
    const uint64_t now = 1800000000000;
    sec5g_upf *upf;
    sec5g_upf_packet packet = { .buffer = SEC5G_BUFFER(received) };
    int ended = 0;

    MUST(sec5g_upf_new((sec5g_upf_limits){ 0 }, &upf));
    /* A real UPF finds the session by the TEID. */
    MUST(sec5g_upf_add_session(upf, SEC5G_SESSION_IP, &packet.session));
    MUST(sec5g_upf_add_filter(upf, packet.session, SEC5G_BYTES(to_port_443), 7, 1, UINT64_MAX));

    packet.data.offset = after_gtp_u(received, sizeof received);
    packet.data.len = sizeof received - packet.data.offset;
    MUST(sec5g_upf_process(upf, SEC5G_UPLINK, &packet, 1, now));
    printf("forward %zu octets under rule %u%s\n", packet.data.len, (unsigned)packet.rule,
           packet.final_until ? "; a fast path may take the flow" : "");

    MUST(sec5g_upf_tick(upf, now + 301000, SIZE_MAX, on_report, &ended));
    sec5g_upf_free(upf);
    return packet.verdict != SEC5G_UPF_RULE || packet.rule != 7 || ended != 1;
}
