/* Runs Intel's ipsec-mb on the packets that src/lib.rs sends it. argv[1] is "auto" or "avx2".
 *
 * Each request is a struct request, in this machine's byte order.
 *   LOAD   `n` packets follow, each a struct head and its data. Keys are prepared now.
 *   RUN    Processes them once by `api`. Replies with each one's MAC (4 octets) and data.
 *   TIME   Processes them `n` times by `api`. Replies with the nanoseconds, as a uint64_t.
 * A job that the library refuses ends the program with status 1.
 */
#define _POSIX_C_SOURCE 200809L
#include <intel-ipsec-mb.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum verb { LOAD, RUN, TIME };
enum algorithm { NIA1, NIA2, NIA3, NEA1, NEA2, NEA3, CRC24A };
enum api { JOB, DIRECT, BURST, MULTI };
enum { MAX_PACKETS = 100, ARENA = 1 << 20 };

struct request { uint32_t verb, algorithm, api, n; };
struct head { uint8_t key[16]; uint32_t count, bearer, direction, len; };

struct packet {
    _Alignas(64) uint32_t round_keys[44];
    _Alignas(16) uint8_t k1[16], k2[16], iv[16];
    snow3g_key_schedule_t snow3g;
    struct head head;
    uint32_t mac;
    uint8_t *data;
};

static IMB_MGR *manager;
static struct packet packets[MAX_PACKETS];
static uint32_t loaded;
static _Alignas(64) uint8_t arena[ARENA];

#define HOT static inline __attribute__((always_inline))

static void require(int holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "imb-peer: %s\n", what);
        exit(1);
    }
}

static void load(uint32_t n)
{
    _Alignas(16) uint32_t unused[44];
    size_t used = 64;
    require(n <= MAX_PACKETS, "too many packets");
    for (loaded = 0; loaded < n; loaded++) {
        struct packet *p = &packets[loaded];
        require(fread(&p->head, sizeof p->head, 1, stdin) == 1, "short input");
        /* Laid out as our own packets are: an odd number of cache lines apart. */
        size_t stride = (((size_t)p->head.len + 4 + 63) / 64 + 1) | 1;
        require(stride <= (ARENA - used) / 64, "too much data");
        p->data = arena + used;
        used += 64 * stride;
        require(fread(p->data, 1, p->head.len, stdin) == p->head.len, "short input");
        p->mac = 0;
        IMB_AES_KEYEXP_128(manager, p->head.key, p->round_keys, unused);
        IMB_AES_CMAC_SUBKEY_GEN_128(manager, p->round_keys, p->k1, p->k2);
        IMB_SNOW3G_INIT_KEY_SCHED(manager, p->head.key, &p->snow3g);
    }
}

HOT void set_iv(enum algorithm algorithm, struct packet *p)
{
    const struct head *h = &p->head;
    const uint8_t bearer = (uint8_t)h->bearer, direction = (uint8_t)h->direction;
    const uint32_t aes[4] = { __builtin_bswap32(h->count), h->bearer << 3 | h->direction << 2, 0, 0 };
    if (algorithm == NIA1) snow3g_f9_iv_gen(h->count, h->bearer << 27, direction, p->iv);
    if (algorithm == NIA2) memcpy(p->data - 8, aes, 8);
    if (algorithm == NIA3) zuc_eia3_iv_gen(h->count, bearer, direction, p->iv);
    if (algorithm == NEA1) snow3g_f8_iv_gen(h->count, bearer, direction, p->iv);
    if (algorithm == NEA2) memcpy(p->iv, aes, 16);
    if (algorithm == NEA3) zuc_eea3_iv_gen(h->count, bearer, direction, p->iv);
}

HOT void describe_mac(enum algorithm algorithm, struct packet *p, IMB_JOB *job)
{
    job->chain_order = IMB_ORDER_HASH_CIPHER;
    job->cipher_mode = IMB_CIPHER_NULL;
    job->hash_start_src_offset_in_bytes = 0;
    job->msg_len_to_hash_in_bits = 8 * (uint64_t)p->head.len;
    job->auth_tag_output = (uint8_t *)&p->mac;
    job->auth_tag_output_len_in_bytes = sizeof p->mac;
    if (algorithm == NIA1) {
        job->hash_alg = IMB_AUTH_SNOW3G_UIA2_BITLEN;
        job->u.SNOW3G_UIA2._key = &p->snow3g;
        job->u.SNOW3G_UIA2._iv = p->iv;
    } else if (algorithm == NIA2) {
        job->hash_alg = IMB_AUTH_AES_CMAC;
        job->src -= 8;
        job->msg_len_to_hash_in_bytes = p->head.len + 8;
        job->u.CMAC._key_expanded = p->round_keys;
        job->u.CMAC._skey1 = p->k1;
        job->u.CMAC._skey2 = p->k2;
    } else {
        job->hash_alg = IMB_AUTH_ZUC_EIA3_BITLEN;
        job->u.ZUC_EIA3._key = p->head.key;
        job->u.ZUC_EIA3._iv = p->iv;
    }
}

HOT void describe_cipher(enum algorithm algorithm, struct packet *p, IMB_JOB *job)
{
    job->chain_order = IMB_ORDER_CIPHER_HASH;
    job->hash_alg = IMB_AUTH_NULL;
    job->cipher_start_src_offset_in_bytes = 0;
    job->iv = p->iv;
    job->iv_len_in_bytes = 16;
    job->key_len_in_bytes = 16;
    if (algorithm == NEA1) {
        job->cipher_mode = IMB_CIPHER_SNOW3G_UEA2_BITLEN;
        job->enc_keys = &p->snow3g;
        job->msg_len_to_cipher_in_bits = 8 * (uint64_t)p->head.len;
    } else {
        job->cipher_mode = algorithm == NEA2 ? IMB_CIPHER_CNTR : IMB_CIPHER_ZUC_EEA3;
        job->enc_keys = algorithm == NEA2 ? (const void *)p->round_keys : p->head.key;
        job->msg_len_to_cipher_in_bytes = p->head.len;
    }
}

HOT void describe(enum algorithm algorithm, struct packet *p, IMB_JOB *job)
{
    set_iv(algorithm, p);
    job->src = job->dst = p->data;
    job->cipher_direction = IMB_DIR_ENCRYPT;
    if (algorithm < NEA1) describe_mac(algorithm, p, job);
    else describe_cipher(algorithm, p, job);
}

HOT void by_job(enum algorithm algorithm)
{
    IMB_JOB *done;
    int good = 1;
    for (uint32_t i = 0; i < loaded; i++) {
        describe(algorithm, &packets[i], IMB_GET_NEXT_JOB(manager));
        for (done = IMB_SUBMIT_JOB(manager); done; done = IMB_GET_COMPLETED_JOB(manager))
            good &= done->status == IMB_STATUS_COMPLETED;
    }
    while ((done = IMB_FLUSH_JOB(manager))) good &= done->status == IMB_STATUS_COMPLETED;
    require(good, "a job was refused");
}

HOT void by_direct_call(enum algorithm algorithm)
{
    for (struct packet *p = packets; p < packets + loaded; p++) {
        const uint32_t len = p->head.len;
        set_iv(algorithm, p);
        if (algorithm == NIA1) IMB_SNOW3G_F9_1_BUFFER(manager, &p->snow3g, p->iv, p->data, 8 * (uint64_t)len, &p->mac);
        if (algorithm == NIA3) IMB_ZUC_EIA3_1_BUFFER(manager, p->head.key, p->iv, p->data, 8 * len, &p->mac);
        if (algorithm == NEA1) IMB_SNOW3G_F8_1_BUFFER(manager, &p->snow3g, p->iv, p->data, p->data, len);
        if (algorithm == NEA3) IMB_ZUC_EEA3_1_BUFFER(manager, p->head.key, p->iv, p->data, p->data, len);
        if (algorithm == CRC24A) p->mac = __builtin_bswap32(IMB_CRC24_LTE_A(manager, p->data, len));
    }
}

static void nea2_by_burst(void)
{
    static IMB_JOB jobs[MAX_PACKETS];
    for (uint32_t i = 0; i < loaded; i++) describe(NEA2, &packets[i], &jobs[i]);
    require(IMB_SUBMIT_CIPHER_BURST(manager, jobs, loaded, IMB_CIPHER_CNTR, IMB_DIR_ENCRYPT, IMB_KEY_128_BYTES) == loaded,
            "a burst was refused");
}

/* The N-buffer functions. That of SNOW 3G takes 16 packets at most. */
HOT void by_multi_buffer(enum algorithm algorithm)
{
    static const snow3g_key_schedule_t *schedules[16];
    static const void *keys[16], *ivs[16], *in[16];
    static void *out[16];
    static uint32_t lengths[16], *macs[16];
    for (uint32_t first = 0, n; first < loaded; first += n) {
        for (n = 0; n < 16 && first + n < loaded; n++) {
            struct packet *p = &packets[first + n];
            set_iv(algorithm, p);
            schedules[n] = &p->snow3g, keys[n] = p->head.key, ivs[n] = p->iv, macs[n] = &p->mac;
            in[n] = out[n] = p->data;
            lengths[n] = algorithm == NIA3 ? 8 * p->head.len : p->head.len;
        }
        if (algorithm == NIA3) IMB_ZUC_EIA3_N_BUFFER(manager, keys, ivs, in, lengths, macs, n);
        if (algorithm == NEA1) IMB_SNOW3G_F8_N_BUFFER_MULTIKEY(manager, schedules, ivs, in, out, lengths, n);
        if (algorithm == NEA3) IMB_ZUC_EEA3_N_BUFFER(manager, keys, ivs, in, out, lengths, n);
    }
}

HOT void repeat(enum algorithm algorithm, enum api api, uint32_t times)
{
    while (times--) {
        if (api == JOB) by_job(algorithm);
        if (api == DIRECT) by_direct_call(algorithm);
        if (api == BURST) nea2_by_burst();
        if (api == MULTI) by_multi_buffer(algorithm);
    }
}

/* Each algorithm gets a copy of its own, with no tests of `algorithm` left in it. */
static void process(const struct request *request, uint32_t times)
{
#define CASE(algorithm) case algorithm: repeat(algorithm, (enum api)request->api, times); break
    switch (request->algorithm) {
        CASE(NIA1); CASE(NIA2); CASE(NIA3); CASE(NEA1); CASE(NEA2); CASE(NEA3); CASE(CRC24A);
    default: require(0, "unknown algorithm");
    }
}

static uint64_t nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
}

int main(int argc, char **argv)
{
    struct request request;
    require(argc == 2 && (manager = alloc_mb_mgr(0)), "usage: imb-peer auto|avx2");
    if (strcmp(argv[1], "avx2") == 0) init_mb_mgr_avx2(manager);
    else init_mb_mgr_auto(manager, NULL);
    require(imb_get_errno(manager) == 0, "this CPU lacks that architecture");
    printf("%s\n", imb_get_version_str());

    while (fflush(stdout) == 0 && fread(&request, sizeof request, 1, stdin) == 1) {
        if (request.verb == LOAD) {
            load(request.n);
        } else if (request.verb == RUN) {
            process(&request, 1);
            for (const struct packet *p = packets; p < packets + loaded; p++) {
                fwrite(&p->mac, sizeof p->mac, 1, stdout);
                fwrite(p->data, 1, p->head.len, stdout);
            }
        } else {
            uint64_t elapsed = nanoseconds();
            process(&request, request.n);
            elapsed = nanoseconds() - elapsed;
            fwrite(&elapsed, sizeof elapsed, 1, stdout);
        }
    }
    free_mb_mgr(manager);
    return 0;
}
