/* The control plane's peers: imb-control kdf|a|b. For each line of input it prints the nanoseconds of one
 * operation: an HMAC in a batch of 32 keys by ipsec-mb, or OpenSSL's X25519 or P-256 key agreement alone.
 */
#define _POSIX_C_SOURCE 200809L
#include <intel-ipsec-mb.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { BATCH = 32 };

static int derive_batch(IMB_MGR *manager)
{
    static const uint8_t s[10] = { 0x6e, 0, 0, 0, 0, 0, 4, 1, 0, 1 };
    static _Alignas(64) uint8_t pads[BATCH][2][32], out[BATCH][32];
    int done = 0;
    for (int i = 0; i < BATCH; i++) {
        for (int outer = 0; outer < 2; outer++) {
            uint8_t block[64];
            memset(block, outer ? 0x5c : 0x36, sizeof block);
            block[0] ^= i;
            IMB_SHA256_ONE_BLOCK(manager, block, pads[i][outer]);
        }
        IMB_JOB *job = IMB_GET_NEXT_JOB(manager);
        job->cipher_mode = IMB_CIPHER_NULL;
        job->cipher_direction = IMB_DIR_ENCRYPT;
        job->chain_order = IMB_ORDER_HASH_CIPHER;
        job->hash_alg = IMB_AUTH_HMAC_SHA_256;
        job->src = s;
        job->hash_start_src_offset_in_bytes = 0;
        job->msg_len_to_hash_in_bytes = sizeof s;
        job->u.HMAC._hashed_auth_key_xor_ipad = pads[i][0];
        job->u.HMAC._hashed_auth_key_xor_opad = pads[i][1];
        job->auth_tag_output = out[i];
        job->auth_tag_output_len_in_bytes = 32;
        for (job = IMB_SUBMIT_JOB(manager); job; job = IMB_GET_COMPLETED_JOB(manager))
            done += job->status == IMB_STATUS_COMPLETED;
    }
    for (const IMB_JOB *job; (job = IMB_FLUSH_JOB(manager));) done += job->status == IMB_STATUS_COMPLETED;
    return done == BATCH;
}

static EVP_PKEY *generate(char profile)
{
    return profile == 'a' ? EVP_PKEY_Q_keygen(NULL, NULL, "X25519") : EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-256");
}

int main(int argc, char **argv)
{
    IMB_MGR *manager = alloc_mb_mgr(0);
    if (argc != 2 || !manager) return 1;
    init_mb_mgr_auto(manager, NULL);
    const int is_kdf = argv[1][0] == 'k', runs = 16;
    EVP_PKEY_CTX *agreement = EVP_PKEY_CTX_new(generate(argv[1][0]), NULL);
    if (EVP_PKEY_derive_init(agreement) != 1 || EVP_PKEY_derive_set_peer(agreement, generate(argv[1][0])) != 1) return 1;

    while (fflush(stdout) == 0 && getchar() == '\n') {
        struct timespec start, end;
        uint8_t z[32];
        size_t len = sizeof z;
        clock_gettime(CLOCK_MONOTONIC, &start);
        for (int i = 0; i < runs; i++)
            if ((is_kdf ? derive_batch(manager) : EVP_PKEY_derive(agreement, z, &len)) != 1) return 1;
        clock_gettime(CLOCK_MONOTONIC, &end);
        printf("%f\n", ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / runs / (is_kdf ? BATCH : 1));
    }
    return 0;
}
