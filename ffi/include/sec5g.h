/*
 * sec5g: 5G key derivation and user-plane security. MIT OR Apache-2.0.
 *
 * Status   A function returns SEC5G_OK or a negative status. After a failure, nothing that it was given has
 *          changed, unless it says so. A null pointer, a short buffer or an unknown constant is a failure.
 * Memory   Buffers are the caller's, and no pointer to one is kept. An input has exactly the length stated, and
 *          an output at least that. A derived key may overwrite its parent; otherwise, what is written must not
 *          overlap anything else in the call or batch. An object comes from its _new function, and its _free
 *          wipes it. Freeing NULL does nothing.
 * Threads  There is no set-up and no shared state. Any number of threads may use an object through a const
 *          pointer; otherwise one at a time may. Objects may move between threads.
 * Studies  sec5g_psk_*, sec5g_tb_*, sec5g_label_* and sec5g_shim_* are study mechanisms, not 3GPP standards.
 */

#ifndef SEC5G_H
#define SEC5G_H

/* Made by cbindgen from the crate sec5g-ffi. Change the Rust, then run `.ci/c-abi header`. */

#include <stddef.h>
#include <stdint.h>

/* An array (not a pointer) as a sec5g_bytes or a sec5g_buffer. */
#ifdef __cplusplus
#define SEC5G_BYTES(array) (sec5g_bytes{(array), sizeof(array)})
#define SEC5G_BUFFER(array) (sec5g_buffer{(array), sizeof(array)})
#else
#define SEC5G_BYTES(array) ((sec5g_bytes){(array), sizeof(array)})
#define SEC5G_BUFFER(array) ((sec5g_buffer){(array), sizeof(array)})
#endif

// The operator's value is OP.
#define SEC5G_OP 1

// The operator's value is OPc.
#define SEC5G_OPC 2

// sec5g_derive_from_ck_ik: TS 33.501 A.2.
#define SEC5G_K_AUSF 101

// sec5g_derive_from_ck_ik: CK' then IK', TS 33.501 A.3.
#define SEC5G_CK_IK_PRIME 102

// sec5g_derive_from_ck_ik: TS 33.401 A.2.
#define SEC5G_K_ASME 103

// sec5g_derive_algorithm_key: from K_AMF, or in EPS from K_ASME.
#define SEC5G_K_NAS_ENC 201

// sec5g_derive_algorithm_key: from K_AMF, or in EPS from K_ASME.
#define SEC5G_K_NAS_INT 202

// sec5g_derive_algorithm_key: from K_gNB or K_SN, or in EPS from K_eNB.
#define SEC5G_K_RRC_ENC 203

// sec5g_derive_algorithm_key: from K_gNB or K_SN, or in EPS from K_eNB.
#define SEC5G_K_RRC_INT 204

// sec5g_derive_algorithm_key: from K_gNB or K_SN, or in EPS from K_eNB.
#define SEC5G_K_UP_ENC 205

// sec5g_derive_algorithm_key: from K_gNB or K_SN, or in EPS from K_eNB.
#define SEC5G_K_UP_INT 206

// Added to one of those six for the EPS derivation, TS 33.401 A.7. An ng-eNB uses it for K_UPint.
#define SEC5G_EPS 50

// sec5g_derive_with_count: from K_AMF and the uplink NAS COUNT, TS 33.501 A.9.
#define SEC5G_K_GNB 301

// sec5g_derive_with_count: likewise; also K_TNGF, K_WAGF, and with COUNT 0 K_TWIF.
#define SEC5G_K_N3IWF 302

// sec5g_derive_with_count: K_AMF' from K_AMF and the uplink NAS COUNT, TS 33.501 A.13.
#define SEC5G_K_AMF_IDLE 303

// sec5g_derive_with_count: K_AMF' from K_AMF and the downlink NAS COUNT, TS 33.501 A.13.
#define SEC5G_K_AMF_HANDOVER 304

// sec5g_derive_with_count: K_ASME' from K_AMF and the uplink NAS COUNT, TS 33.501 A.14.1.
#define SEC5G_K_ASME_IDLE 305

// sec5g_derive_with_count: K_ASME' from K_AMF and the downlink NAS COUNT, TS 33.501 A.14.2.
#define SEC5G_K_ASME_HANDOVER 306

// sec5g_derive_with_count: K_AMF' from K_ASME and the uplink NAS COUNT, TS 33.501 A.15.1.
#define SEC5G_K_AMF_FROM_EPS_IDLE 307

// sec5g_derive_with_count: from K_AMF and the downlink NAS COUNT, TS 33.501 A.21.
#define SEC5G_K_ASME_SRVCC 308

// sec5g_derive_with_count: from K_ASME and the uplink NAS COUNT, TS 33.401 A.3.
#define SEC5G_K_ENB 309

// sec5g_derive_with_count: from K_gNB and the SN Counter, TS 33.501 A.16.
#define SEC5G_K_SN 310

// sec5g_derive_with_count: S-K_eNB or S-K_gNB from K_eNB and the SCG Counter, TS 33.401 A.15.
#define SEC5G_S_K_ENB 311

// sec5g_derive_with_key: from K_AMF, and the initial K_gNB or the last NH, TS 33.501 A.10.
#define SEC5G_NH 401

// sec5g_derive_with_key: from K_ASME, and the initial K_eNB or the last NH, TS 33.401 A.4.
#define SEC5G_EPS_NH 402

// sec5g_derive_with_key: K_AMF' from K_ASME and NH, TS 33.501 A.15.2.
#define SEC5G_K_AMF_FROM_EPS_HANDOVER 403

// sec5g_derive_for_cell: TS 33.501 A.11.
#define SEC5G_K_NG_RAN_STAR_GNB 501

// sec5g_derive_for_cell: TS 33.501 A.12.
#define SEC5G_K_NG_RAN_STAR_NG_ENB 502

// sec5g_derive_for_cell: TS 33.401 A.5.
#define SEC5G_K_ENB_STAR 503

// sec5g_derive_trusted: TS 33.501 A.22.
#define SEC5G_K_TIPSEC 601

// sec5g_derive_trusted: TS 33.501 A.22.
#define SEC5G_K_TNAP 602

// sec5g_derive_trusted: TS 33.501 A.22.
#define SEC5G_K_FT 603

// sec5g_derive_akma: TS 33.535 A.2.
#define SEC5G_K_AKMA 701

// sec5g_derive_akma: TS 33.535 A.3.
#define SEC5G_A_TID 702

// sec5g_home_mac: `data` is the SoR header, then any container from its octet 23 on. TS 33.501 A.17.
#define SEC5G_SOR_MAC_AUSF 801

// sec5g_home_mac: `data` is empty. TS 33.501 A.18.
#define SEC5G_SOR_MAC_UE 802

// sec5g_home_mac: `data` is the UPU container from its octet 23 on. TS 33.501 A.19.
#define SEC5G_UPU_MAC_AUSF 803

// sec5g_home_mac: `data` is empty. TS 33.501 A.20.
#define SEC5G_UPU_MAC_UE 804

// An IP session.
#define SEC5G_SESSION_IP 1

// An Ethernet session.
#define SEC5G_SESSION_ETHERNET 2

// An unstructured session.
#define SEC5G_SESSION_UNSTRUCTURED 3

// The UE made the token.
#define SEC5G_ORIGIN_UE 1

// The application function made the token.
#define SEC5G_ORIGIN_AF 2

// An IP packet that has no shim.
#define SEC5G_SHIM_NONE 0

// A shim with nothing in it.
#define SEC5G_SHIM_EMPTY 16

// A shim with a service label and its HASH.
#define SEC5G_SHIM_LABEL 17

// A shim with an AppKey.
#define SEC5G_SHIM_APP_KEY 18

// A shim with a token.
#define SEC5G_SHIM_TOKEN 19

// The end that sends uplink.
#define SEC5G_UE 1

// The end that sends downlink.
#define SEC5G_AMF 2

// The access with BEARER 1.
#define SEC5G_ACCESS_3GPP 1

// The access with BEARER 2.
#define SEC5G_ACCESS_NON_3GPP 2

// The octets in front of a plain NAS message.
#define SEC5G_NAS_HEADER_LEN 7

// Room enough for a saved context of this or any later format.
#define SEC5G_NAS_SAVED_MAX_LEN 256

// A signalling radio bearer.
#define SEC5G_SRB 1

// A data radio bearer.
#define SEC5G_DRB 2

// Each SDU starts with an SDAP header, which is not ciphered.
#define SEC5G_PDCP_SDAP_HEADER 1

// MAC-I covers only the SDAP and IP headers, not the payload. A study mechanism, not a standard.
#define SEC5G_PDCP_DANGER_HEADER_ONLY_MAC 2

// PDUs get random padding, and need 15 more octets of room before and 16 after. A study mechanism.
#define SEC5G_PDCP_RANDOM_PADDING 4

// CRC' with SNOW 3G. No CRC' stops bit flips by a multiple of the CRC polynomial.
#define SEC5G_TB_NIA4 4

// CRC' with AES.
#define SEC5G_TB_NIA5 5

// CRC' with ZUC.
#define SEC5G_TB_NIA6 6

// CRC' with HMAC-SHA-256. Its keys have 32 octets, and the others' 16.
#define SEC5G_TB_NIA7 7

// The keyed tag, which is the recommended one.
#define SEC5G_TB_KEYED 8

// A plain CRC of TS 38.212 5.1.
#define SEC5G_CRC24A 1

// A plain CRC of TS 38.212 5.1.
#define SEC5G_CRC24B 2

// A plain CRC of TS 38.212 5.1.
#define SEC5G_CRC24C 3

// A plain CRC of TS 38.212 5.1.
#define SEC5G_CRC16 4

// DIRECTION 0.
#define SEC5G_UPLINK 0

// DIRECTION 1.
#define SEC5G_DOWNLINK 1

// The function codes of the study mechanisms. Wherever a function takes these, NULL means the defaults.
typedef struct sec5g_codes sec5g_codes;

// One subscriber's K and OPc.
typedef struct sec5g_milenage sec5g_milenage;

// The NAS keys, with a COUNT pair for each access. It never uses or accepts a COUNT twice.
typedef struct sec5g_nas sec5g_nas;

// A ciphering algorithm with its key, prepared for reuse.
typedef struct sec5g_nea sec5g_nea;

// An integrity algorithm with its key, prepared for reuse.
typedef struct sec5g_nia sec5g_nia;

// Opens one bearer's PDUs, and accepts each COUNT at most once. The caller buffers SDUs.
typedef struct sec5g_pdcp_receiver sec5g_pdcp_receiver;

// Numbers and protects one bearer's SDUs. It never uses a COUNT twice.
typedef struct sec5g_pdcp_sender sec5g_pdcp_sender;

// A cell's key, prepared for reuse.
typedef struct sec5g_tb sec5g_tb;

// A USIM and its sequence numbers.
typedef struct sec5g_usim sec5g_usim;

// SEC5G_OK, or a negative SEC5G_ERROR_ code. Later releases may add codes.
typedef int32_t sec5g_status;

// Octets to read. `data` may be null if `len` is 0.
typedef struct {
    const uint8_t *data;
    size_t len;
} sec5g_bytes;

// A string in UTF-8 with a final 0, of fewer than 65536 octets.
typedef const char *sec5g_string;

// A 5G home environment authentication vector (TS 33.501 6.1.3.2.0).
typedef struct {
    // Goes to the UE, with RAND.
    uint8_t autn[16];
    // Stays with the AUSF, for sec5g_verify.
    uint8_t xres_star[16];
    // Goes to the SEAF.
    uint8_t hxres_star[16];
    // Stays with the AUSF.
    uint8_t k_ausf[32];
} sec5g_aka_vector;

// A UE's answer to a challenge. What does not apply is zero.
typedef struct {
    // With SEC5G_OK.
    uint8_t res_star[16];
    // With SEC5G_OK.
    uint8_t k_ausf[32];
    // With SEC5G_ERROR_SYNCH.
    uint8_t auts[14];
} sec5g_aka_response;

// The inputs of the algorithms (TS 33.501 D.2.1.1).
typedef struct {
    // COUNT.
    uint32_t count;
    // BEARER, 0 to 31: a radio bearer's identity minus 1.
    uint32_t bearer;
    // SEC5G_UPLINK or SEC5G_DOWNLINK.
    uint32_t direction;
    // How many bits at the end of the last octet are not part of the message: 0 to 7, and normally 0.
    uint32_t spare_bits;
} sec5g_inputs;

// Octets to write, or to change in place. `data` may be null if `len` is 0.
typedef struct {
    uint8_t *data;
    size_t len;
} sec5g_buffer;

// One message of a batch.
typedef struct {
    // Its key.
    const sec5g_nia *nia;
    // Its inputs.
    sec5g_inputs inputs;
    // The message.
    sec5g_bytes message;
    // Written by sec5g_nia_mac_batch, and read by sec5g_nia_verify_batch.
    uint8_t mac[4];
    // Written: this job's verdict.
    sec5g_status status;
} sec5g_nia_job;

// One buffer of a batch.
typedef struct {
    // Its key.
    const sec5g_nea *nea;
    // Its inputs.
    sec5g_inputs inputs;
    // Changed in place.
    sec5g_buffer data;
    // Written: this job's verdict.
    sec5g_status status;
} sec5g_nea_job;

// A flow, from the UE's side and before any NAT. Fields that its session type lacks are ignored.
typedef struct {
    // A SEC5G_SESSION_ constant.
    uint32_t session_type;
    // The upper-layer protocol, or the EtherType after any VLAN tags.
    uint32_t protocol;
    // An address of 4, 16 or 6 octets.
    sec5g_bytes ue;
    // Likewise.
    sec5g_bytes remote;
    // In host order; 0 if the protocol has no ports.
    uint32_t ue_port;
    // Likewise.
    uint32_t remote_port;
} sec5g_flow;

// One application of sec5g_label_assign_app_keys.
typedef struct {
    // Its id.
    sec5g_string id;
    // Written: its AppKey, at the start.
    uint8_t app_key[8];
} sec5g_application;

// What goes in front of a packet.
typedef struct {
    // A SEC5G_SHIM_ constant.
    uint32_t kind;
    // The service label, with SEC5G_SHIM_LABEL.
    uint32_t label;
    // The HASH, the AppKey or the token.
    uint8_t value[14];
    // Its octets.
    size_t value_len;
} sec5g_shim;

// A part of a buffer.
typedef struct {
    // Where it starts.
    size_t offset;
    // Its octets.
    size_t len;
} sec5g_span;

// An algorithm and its key.
typedef struct {
    // 0 to 3.
    uint32_t algorithm;
    // 16 octets.
    sec5g_bytes key;
} sec5g_algorithm_key;

// A PDU that was made, or an SDU that was accepted.
typedef struct {
    // Its place in the buffer.
    sec5g_span span;
    // Its COUNT.
    uint32_t count;
} sec5g_numbered;

// One direction of one bearer.
typedef struct {
    // SEC5G_SRB or SEC5G_DRB.
    uint32_t kind;
    // The bearer's identity, from 1. It is not BEARER, which is one less.
    uint32_t identity;
    // 12, or for a DRB 12 or 18.
    uint32_t sn_bits;
    // That of the PDUs, for sender and receiver alike.
    uint32_t direction;
    // For a DRB, any of the SEC5G_PDCP_ flags.
    uint32_t flags;
    // TX_NEXT or RX_DELIV: 0, unless taking over from another node.
    uint32_t first_count;
} sec5g_pdcp_config;

// The state variables of TS 38.323 7.1. They reach 2^32 when no COUNT is left.
typedef struct {
    // TX_NEXT or RX_NEXT.
    uint64_t next_count;
    // A receiver's RX_DELIV: SDUs below it can go up in order.
    uint64_t rx_deliv;
    // A receiver's RX_REORD. t-Reordering runs while it is not 0, and starts afresh when it changes.
    uint64_t rx_reord;
    // 1 once fewer than 2^28 COUNTs are left.
    uint32_t needs_rekey;
} sec5g_pdcp_state;

// One packet of a batch. Any number may have the same context.
typedef struct {
    // For sec5g_pdcp_protect_batch.
    sec5g_pdcp_sender *sender;
    // For sec5g_pdcp_unprotect_batch.
    sec5g_pdcp_receiver *receiver;
    // Changed in place.
    sec5g_buffer buffer;
    // Where the SDU or the PDU lies in it.
    sec5g_span input;
    // Written on success: the PDU or the SDU.
    sec5g_numbered output;
    // Written: this packet's verdict.
    sec5g_status status;
} sec5g_pdcp_packet;

// A PSK for TLS 1.3, with its identity. Wipe it after use.
typedef struct {
    // The key.
    uint8_t key[32];
    // The identity that the client offers.
    uint8_t id[64];
    // Its octets; 0 in solutions 2, 3 and 6.
    size_t id_len;
} sec5g_psk;

// A block's first transmission. HARQ retransmissions carry the same check.
typedef struct {
    // The wraps of H-SFN under this key, to 4095.
    uint32_t epoch;
    // To 1023.
    uint32_t hsfn;
    // To 1023.
    uint32_t sfn;
    // In the frame, to 1023.
    uint32_t slot;
    // The first, to 13.
    uint32_t symbol;
    // SEC5G_UPLINK or SEC5G_DOWNLINK.
    uint32_t direction;
    // 0 or 1.
    uint32_t codeword;
    // To 63.
    uint32_t carrier;
    // To 1007.
    uint32_t pci;
} sec5g_tb_id;

// One code block of a batch.
typedef struct {
    // Its key.
    const sec5g_tb *tb;
    // Its transport block.
    const sec5g_tb_id *id;
    // Its place in that, from 0.
    size_t index;
    // Its data, without the check.
    sec5g_bytes data;
    // Written by sec5g_tb_check_batch, and read by sec5g_tb_verify_batch.
    uint8_t check[3];
    // Written: this block's verdict.
    sec5g_status status;
} sec5g_code_block;

// Success.
#define SEC5G_OK 0

// A pointer is null.
#define SEC5G_ERROR_NULL -1

// An output is too short, or lacks room for a header or trailer.
#define SEC5G_ERROR_SHORT_BUFFER -2

// A number, a length or a constant is outside its range.
#define SEC5G_ERROR_RANGE -3

// Input does not have the form that it must.
#define SEC5G_ERROR_MALFORMED -4

// The call would weaken security, or does not fit the present state.
#define SEC5G_ERROR_NOT_ALLOWED -5

// A MAC, tag, hash or response is wrong.
#define SEC5G_ERROR_INTEGRITY -6

// The COUNT has been accepted before, or is too old.
#define SEC5G_ERROR_REPLAY -7

// A COUNT or time would repeat. Change the key.
#define SEC5G_ERROR_EXHAUSTED -8

// A PDCP control PDU, which is never protected.
#define SEC5G_ERROR_CONTROL_PDU -9

// A genuine token is past its time.
#define SEC5G_ERROR_EXPIRED -10

// Two entries have the same code, id or AppKey.
#define SEC5G_ERROR_COLLISION -11

// The system's random number generator failed.
#define SEC5G_ERROR_RANDOM -12

// AUTN's SQN is not fresh: 5GMM cause 21.
#define SEC5G_ERROR_SYNCH -13

// AUTN lacks the separation bit: 5GMM cause 26.
#define SEC5G_ERROR_NON_5G -14

// A fault in sec5g. Free the objects that the call was given, and please report it.
#define SEC5G_ERROR_INTERNAL -15

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// From K (16 octets) and the operator's value (16), which `kind` says is SEC5G_OP or SEC5G_OPC. TS 35.206.
sec5g_status sec5g_milenage_new(sec5g_bytes k, uint32_t kind, sec5g_bytes value, sec5g_milenage **out);

// Wipes and frees it.
void sec5g_milenage_free(sec5g_milenage *milenage);

// Makes a vector from a fresh random RAND (16 octets). `amf` needs the separation bit, 0x8000.
sec5g_status sec5g_aka_generate(const sec5g_milenage *milenage,
                                sec5g_string serving,
                                sec5g_bytes rand,
                                uint64_t sqn,
                                uint32_t amf,
                                sec5g_aka_vector *out);

// Checks an AUTS (14 octets) that answered `rand`, and gives the USIM's SQN. TS 33.102 6.3.5.
sec5g_status sec5g_aka_resynchronise(const sec5g_milenage *milenage,
                                     sec5g_bytes rand,
                                     sec5g_bytes auts,
                                     uint64_t *sqn_ms);

// A USIM with its own copy of the keys, and the highest SQN that it has accepted so far.
sec5g_status sec5g_usim_new(const sec5g_milenage *milenage, uint64_t sqn_ms, sec5g_usim **out);

// Wipes and frees it.
void sec5g_usim_free(sec5g_usim *usim);

// Checks RAND and AUTN (16 octets each): SEC5G_ERROR_INTEGRITY, SEC5G_ERROR_NON_5G or SEC5G_ERROR_SYNCH, in
// that order. The last of these also writes `out`. TS 33.501 6.1.3.2.0.
sec5g_status sec5g_usim_authenticate(sec5g_usim *usim,
                                     sec5g_string serving,
                                     sec5g_bytes rand,
                                     sec5g_bytes autn,
                                     sec5g_aka_response *out);

// The highest SQN accepted. Store it after each success.
sec5g_status sec5g_usim_sqn(const sec5g_usim *usim, uint64_t *sqn_ms);

// NIA0 to NIA3, with a key of 16 octets. TS 33.501 D.3.
sec5g_status sec5g_nia_new(uint32_t algorithm, sec5g_bytes key, sec5g_nia **out);

// Wipes and frees it.
void sec5g_nia_free(sec5g_nia *nia);

// Writes the 4 octets of a message's MAC.
sec5g_status sec5g_nia_mac(const sec5g_nia *nia, sec5g_inputs inputs, sec5g_bytes message, sec5g_buffer mac);

// Checks a MAC in constant time. NIA0 accepts any.
sec5g_status sec5g_nia_verify(const sec5g_nia *nia,
                              sec5g_inputs inputs,
                              sec5g_bytes message,
                              sec5g_bytes mac);

// Sets each job's `mac` and `status`, side by side. Returns the first status that is a failure, if any is.
//
// # Safety
//
// `jobs` points to `count` of them.
sec5g_status sec5g_nia_mac_batch(sec5g_nia_job *jobs, size_t count);

// Checks each job's `mac` and sets its `status`. Returns the first status that is a failure, if any is.
//
// # Safety
//
// `jobs` points to `count` of them.
sec5g_status sec5g_nia_verify_batch(sec5g_nia_job *jobs, size_t count);

// NEA0 to NEA3, with a key of 16 octets. TS 33.501 D.2.
sec5g_status sec5g_nea_new(uint32_t algorithm, sec5g_bytes key, sec5g_nea **out);

// Wipes and frees it.
void sec5g_nea_free(sec5g_nea *nea);

// Ciphers or deciphers in place. Spare bits are cleared.
sec5g_status sec5g_nea_apply(const sec5g_nea *nea, sec5g_inputs inputs, sec5g_buffer data);

// Ciphers each job's `data` and sets its `status`. Returns the first status that is a failure, if any is.
//
// # Safety
//
// `jobs` points to `count` of them.
sec5g_status sec5g_nea_apply_batch(sec5g_nea_job *jobs, size_t count);

// The generic KDF (TS 33.220 B.2), with up to 255 parameters. `out` gets 32 octets.
//
// # Safety
//
// `parameters` points to `count` of them.
sec5g_status sec5g_kdf(sec5g_bytes key,
                       uint32_t fc,
                       const sec5g_bytes *parameters,
                       size_t count,
                       sec5g_buffer out);

// 32 octets from CK then IK (32) and SQN XOR AK (6). `serving` is the serving network, never the IMSI's:
// "MCC-MNC", with ":" and the NID in hex for an SNPN, or "NSWO".
sec5g_status sec5g_derive_from_ck_ik(uint32_t what,
                                     sec5g_bytes ck_ik,
                                     sec5g_string serving,
                                     sec5g_bytes sqn_xor_ak,
                                     sec5g_buffer out);

// RES* or XRES* (16 octets) from CK then IK (32), RAND (16) and RES (4 to 16). TS 33.501 A.4.
sec5g_status sec5g_derive_res_star(sec5g_bytes ck_ik,
                                   sec5g_string serving,
                                   sec5g_bytes rand,
                                   sec5g_bytes res,
                                   sec5g_buffer out);

// HRES* or HXRES* (16 octets) from RAND (16) and RES* or XRES* (16). TS 33.501 A.5.
sec5g_status sec5g_derive_hres_star(sec5g_bytes rand, sec5g_bytes res_star, sec5g_buffer out);

// K_SEAF (32 octets) from K_AUSF (32). TS 33.501 A.6.
sec5g_status sec5g_derive_k_seaf(sec5g_bytes k_ausf, sec5g_string serving, sec5g_buffer out);

// K_AMF (32 octets) from K_SEAF (32). `supi` has its prefix, as in "imsi-001010000000001". TS 33.501 A.7.
sec5g_status sec5g_derive_k_amf(sec5g_bytes k_seaf, sec5g_string supi, sec5g_bytes abba, sec5g_buffer out);

// The key (16 octets) for `algorithm`, 0 to 3, from its `parent` (32). TS 33.501 A.8.
sec5g_status sec5g_derive_algorithm_key(uint32_t what,
                                        sec5g_bytes parent,
                                        uint32_t algorithm,
                                        sec5g_buffer out);

// 32 octets from a `parent` (32) and a count. A NAS COUNT has 24 bits, or is 0xFFFFFFFF at handover.
sec5g_status sec5g_derive_with_count(uint32_t what, sec5g_bytes parent, uint32_t count, sec5g_buffer out);

// 32 octets from a `parent` (32) and `another` key (32).
sec5g_status sec5g_derive_with_key(uint32_t what, sec5g_bytes parent, sec5g_bytes another, sec5g_buffer out);

// A target cell's key (32 octets) from NH or the current key (32).
sec5g_status sec5g_derive_for_cell(uint32_t what,
                                   sec5g_bytes parent,
                                   uint32_t pci,
                                   uint32_t arfcn,
                                   sec5g_buffer out);

// A key of trusted non-3GPP access (32 octets) from K_TNGF or K_TWIF (32).
sec5g_status sec5g_derive_trusted(uint32_t what, sec5g_bytes parent, sec5g_buffer out);

// K_IAB (32 octets) from K_gNB or K_SN (32) and two addresses (4 or 16). TS 33.501 A.23.
sec5g_status sec5g_derive_k_iab(sec5g_bytes parent,
                                sec5g_bytes donor_cu,
                                sec5g_bytes node_du,
                                sec5g_buffer out);

// K_AKMA or A-TID (32 octets) from K_AUSF (32).
sec5g_status sec5g_derive_akma(uint32_t what, sec5g_bytes k_ausf, sec5g_string supi, sec5g_buffer out);

// K_AF (32 octets) from K_AKMA (32) and the Ua* protocol identifier (5). TS 33.535 A.4.
sec5g_status sec5g_derive_k_af(sec5g_bytes k_akma,
                               sec5g_string fqdn,
                               sec5g_bytes ua_protocol,
                               sec5g_buffer out);

// SoR-MAC-I or UPU-MAC-I (16 octets) under K_AUSF (32). Check a received one with sec5g_verify.
sec5g_status sec5g_home_mac(uint32_t what,
                            sec5g_bytes k_ausf,
                            uint32_t counter,
                            sec5g_bytes data,
                            sec5g_buffer out);

// Solution 5: the HASH (8 octets) of a label, 1 to 65535, under its verification key (16).
sec5g_status sec5g_label_hash(sec5g_bytes key, uint32_t label, const sec5g_flow *flow, sec5g_buffer hash);

// Checks a HASH in constant time.
sec5g_status sec5g_label_hash_verify(sec5g_bytes key,
                                     uint32_t label,
                                     const sec5g_flow *flow,
                                     sec5g_bytes hash);

// Solution 3: the result (16 octets) for a challenge (16), under the service's key (32). Check a received one with
// sec5g_verify.
sec5g_status sec5g_label_service_result(sec5g_bytes key,
                                        sec5g_string service_id,
                                        sec5g_bytes rand,
                                        const sec5g_flow *flow,
                                        const sec5g_codes *codes,
                                        sec5g_buffer result);

// Solutions 2 and 7: a token (14 octets) under the application's key (32), good through the Unix second
// `not_after`. Its first two octets are `app_number`, which selects id and key at the verifier.
sec5g_status sec5g_label_token(sec5g_bytes key,
                               sec5g_string app_id,
                               uint32_t app_number,
                               const sec5g_flow *flow,
                               uint32_t not_after,
                               uint32_t origin,
                               const sec5g_codes *codes,
                               sec5g_buffer token);

// Checks a token in constant time, and then that it is still good at the Unix second `now`.
sec5g_status sec5g_label_token_verify(sec5g_bytes key,
                                      sec5g_string app_id,
                                      const sec5g_flow *flow,
                                      uint32_t origin,
                                      sec5g_bytes token,
                                      uint64_t now,
                                      const sec5g_codes *codes);

// Solution 1: an AppKey of `len` octets (2, 4 or 8), from the UE-ETDF signature (32). `rand` may be empty.
sec5g_status sec5g_label_app_key(sec5g_bytes signature,
                                 sec5g_string app_id,
                                 sec5g_bytes rand,
                                 size_t len,
                                 const sec5g_codes *codes,
                                 sec5g_buffer app_key);

// Solution 1, the network's side: finds a Rand, of 0 or 16 octets, under which the AppKeys of up to 4096
// applications all differ.
//
// # Safety
//
// `applications` points to `count` of them.
sec5g_status sec5g_label_assign_app_keys(sec5g_bytes signature,
                                         sec5g_application *applications,
                                         size_t count,
                                         size_t len,
                                         const sec5g_codes *codes,
                                         sec5g_buffer rand,
                                         size_t *rand_len);

// Writes a shim in front of the `packet` in `buffer`, which needs up to 15 octets of room, and gives the place of
// both.
sec5g_status sec5g_shim_prepend(const sec5g_shim *shim,
                                sec5g_buffer buffer,
                                sec5g_span packet,
                                sec5g_span *both);

// Reads the shim, if there is one, and gives the place of the packet after it. Nothing has been verified.
sec5g_status sec5g_shim_parse(uint32_t session_type, sec5g_bytes data, sec5g_shim *shim, sec5g_span *packet);

// For SEC5G_UE or SEC5G_AMF. COUNTs start at 0, so the keys must come from a new K_AMF. NIA0 is refused.
// TS 33.501 6.4.
sec5g_status sec5g_nas_new(uint32_t end,
                           sec5g_algorithm_key int_key,
                           sec5g_algorithm_key enc_key,
                           sec5g_nas **out);

// NIA0 and NEA0, for an unauthenticated emergency session only. It checks neither MAC nor replay.
sec5g_status sec5g_nas_danger_emergency(uint32_t end, sec5g_nas **out);

// Wipes and frees it.
void sec5g_nas_free(sec5g_nas *nas);

// Takes other algorithms under the same K_AMF. The COUNTs go on, and NIA0 is refused.
sec5g_status sec5g_nas_change_algorithms(sec5g_nas *nas,
                                         sec5g_algorithm_key int_key,
                                         sec5g_algorithm_key enc_key);

// Protects the `plain` message in `buffer` in place, with security header type 1 to 4. It needs
// SEC5G_NAS_HEADER_LEN octets of room before it.
sec5g_status sec5g_nas_protect(sec5g_nas *nas,
                               uint32_t access,
                               uint32_t header_type,
                               sec5g_buffer buffer,
                               sec5g_span plain,
                               sec5g_span *pdu);

// Verifies and deciphers a whole message in place, and refuses a replay. No MAC covers the header type, so
// `expected` has bit n set for each type n that this state allows: normally 1 << 2.
sec5g_status sec5g_nas_unprotect(sec5g_nas *nas,
                                 uint32_t access,
                                 uint32_t expected,
                                 sec5g_buffer pdu,
                                 sec5g_numbered *plain);

// The next COUNT to send or to expect; 2^24 when none is left. Get a new K_AMF well before that.
sec5g_status sec5g_nas_next_count(const sec5g_nas *nas, uint32_t access, uint32_t direction, uint32_t *count);

// Moves a COUNT up, to take over from another AMF. It never moves back.
sec5g_status sec5g_nas_skip_to(sec5g_nas *nas, uint32_t access, uint32_t direction, uint32_t next);

// Writes the keys, in the clear, and the COUNTs, in a versioned form of `len` octets.
sec5g_status sec5g_nas_save(const sec5g_nas *nas, sec5g_buffer out, size_t *len);

// Brings back a saved context. Restore only the latest copy, and only once: stale COUNTs repeat keystream, and
// let old messages be replayed.
sec5g_status sec5g_nas_danger_restore(sec5g_bytes saved,
                                      sec5g_nas **out);

// A sender with neither integrity nor ciphering yet. TS 38.323 5.2.1.
sec5g_status sec5g_pdcp_sender_new(sec5g_pdcp_config config, sec5g_pdcp_sender **out);

// Wipes and frees it.
void sec5g_pdcp_sender_free(sec5g_pdcp_sender *sender);

// Switches on, or changes the key of, each protection that is not NULL. COUNT goes on. NIA0 is refused on a
// DRB, and after a real algorithm.
sec5g_status sec5g_pdcp_sender_set_keys(sec5g_pdcp_sender *sender,
                                        const sec5g_algorithm_key *int_key,
                                        const sec5g_algorithm_key *enc_key);

// Starts COUNT again at 0 under new keys; each protection in use needs one. TS 38.323 5.1.2.
sec5g_status sec5g_pdcp_sender_reestablish(sec5g_pdcp_sender *sender,
                                           const sec5g_algorithm_key *int_key,
                                           const sec5g_algorithm_key *enc_key);

// Makes a PDU in place around the `sdu` in `buffer`, which needs 3 octets of room before it and 4 after.
sec5g_status sec5g_pdcp_protect(sec5g_pdcp_sender *sender,
                                sec5g_buffer buffer,
                                sec5g_span sdu,
                                sec5g_numbered *pdu);

// Protects an unacknowledged SDU again at its old `count`, after the key has changed. Another SDU at a used
// COUNT gives the keystream away. TS 38.323 5.1.2.
sec5g_status sec5g_pdcp_danger_retransmit(const sec5g_pdcp_sender *sender,
                                          uint32_t count,
                                          sec5g_buffer buffer,
                                          sec5g_span sdu,
                                          sec5g_span *pdu);

// TX_NEXT, and whether it is time for a new key.
sec5g_status sec5g_pdcp_sender_state(const sec5g_pdcp_sender *sender, sec5g_pdcp_state *out);

// A receiver with neither integrity nor ciphering yet. TS 38.323 5.2.2.
//
// It remembers `window_bits` COUNTs, a power of two from 64 to 131072, or with 0 the whole window. With less
// than the whole, a PDU beyond the end moves RX_DELIV up; none is accepted twice.
sec5g_status sec5g_pdcp_receiver_new(sec5g_pdcp_config config,
                                     uint32_t window_bits,
                                     sec5g_pdcp_receiver **out);

// Wipes and frees it.
void sec5g_pdcp_receiver_free(sec5g_pdcp_receiver *receiver);

// As sec5g_pdcp_sender_set_keys.
sec5g_status sec5g_pdcp_receiver_set_keys(sec5g_pdcp_receiver *receiver,
                                          const sec5g_algorithm_key *int_key,
                                          const sec5g_algorithm_key *enc_key);

// As sec5g_pdcp_sender_reestablish.
sec5g_status sec5g_pdcp_receiver_reestablish(sec5g_pdcp_receiver *receiver,
                                             const sec5g_algorithm_key *int_key,
                                             const sec5g_algorithm_key *enc_key);

// Deciphers and verifies a whole PDU in place, and refuses a duplicate. TS 38.323 5.2.2.1.
sec5g_status sec5g_pdcp_unprotect(sec5g_pdcp_receiver *receiver, sec5g_buffer pdu, sec5g_numbered *sdu);

// Checks the MAC-I of an SRB's PDU that was accepted at `count` before integrity was on, as the Security Mode
// Command is. TS 38.331 5.3.4.3.
sec5g_status sec5g_pdcp_verify_earlier(const sec5g_pdcp_receiver *receiver, uint32_t count, sec5g_bytes pdu);

// Gives up on the PDUs still missing below RX_REORD. TS 38.323 5.2.2.2.
sec5g_status sec5g_pdcp_t_reordering_expired(sec5g_pdcp_receiver *receiver);

// The receiver's state variables.
sec5g_status sec5g_pdcp_receiver_state(const sec5g_pdcp_receiver *receiver, sec5g_pdcp_state *out);

// shortMAC-I or resumeMAC-I (2 octets), under the source cell's K_RRCint. TS 38.331 5.3.7.4 and 5.3.13.3.
sec5g_status sec5g_short_mac(sec5g_algorithm_key key,
                             uint32_t source_pci,
                             uint64_t target_cell,
                             uint32_t source_c_rnti,
                             sec5g_buffer out);

// Checks a shortMAC-I or resumeMAC-I in constant time.
sec5g_status sec5g_short_mac_verify(sec5g_algorithm_key key,
                                    uint32_t source_pci,
                                    uint64_t target_cell,
                                    uint32_t source_c_rnti,
                                    sec5g_bytes mac);

// sec5g_pdcp_protect for each packet, numbered in order and processed side by side. Returns the first status
// that is a failure, if any is.
//
// # Safety
//
// `packets` points to `count` of them, whose senders no other thread is using.
sec5g_status sec5g_pdcp_protect_batch(sec5g_pdcp_packet *packets, size_t count);

// The verdicts of sec5g_pdcp_unprotect on each packet in turn, processed side by side. Returns the first status
// that is a failure, if any is.
//
// # Safety
//
// `packets` points to `count` of them, whose receivers no other thread is using.
sec5g_status sec5g_pdcp_unprotect_batch(sec5g_pdcp_packet *packets,
                                        size_t count);

// A table with the default codes.
sec5g_status sec5g_codes_new(sec5g_codes **out);

// Frees it.
void sec5g_codes_free(sec5g_codes *codes);

// Replaces the code whose default is `default_fc`: 0xF0 to 0xFB, or solution 5's 0x72 or 0x81.
sec5g_status sec5g_codes_replace(sec5g_codes *codes, uint32_t default_fc, uint32_t fc);

// Solution 1, the recommended one, from K_AMF (32 octets). `upf` is the name or address, as text, of the UPF to
// bind it to, or NULL for none.
sec5g_status sec5g_psk_solution_1(sec5g_bytes k_amf,
                                  uint32_t pdu_session_id,
                                  uint32_t uplink_count,
                                  sec5g_string upf,
                                  const sec5g_codes *codes,
                                  sec5g_psk *out);

// Solution 2, from K_AMF, K_SEAF or its K_SMF (32 octets); with K_AUSF, solution 3's option 1. `session` is the
// PDU session id in 1 octet, or the UE's address in 4 or 16. It has no freshness.
sec5g_status sec5g_psk_solution_2(sec5g_bytes root,
                                  sec5g_bytes session,
                                  sec5g_string supi,
                                  const sec5g_codes *codes,
                                  sec5g_psk *out);

// Solution 2's K_SMF (32 octets), from K_AMF or K_SEAF (32) and the SMF's instance id (16).
sec5g_status sec5g_psk_solution_2_k_smf(sec5g_bytes root,
                                        sec5g_bytes instance_id,
                                        const sec5g_codes *codes,
                                        sec5g_buffer out);

// Solution 3's option 2, from solution 2's key (32 octets) and the home network's secret (16 or more).
sec5g_status sec5g_psk_solution_3(sec5g_bytes key,
                                  sec5g_bytes home_secret,
                                  const sec5g_codes *codes,
                                  sec5g_psk *out);

// Solution 4, from K_AMF (32 octets). Its identity lets an observer track the subscriber and find the IMSI.
sec5g_status sec5g_psk_solution_4(sec5g_bytes k_amf,
                                  uint32_t pdu_session_id,
                                  uint32_t uplink_count,
                                  sec5g_string supi,
                                  const sec5g_codes *codes,
                                  sec5g_psk *out);

// Solution 5's K_SMF (32 octets), from K_AMF (32).
sec5g_status sec5g_psk_solution_5_k_smf(sec5g_bytes k_amf,
                                        uint32_t uplink_count,
                                        const sec5g_codes *codes,
                                        sec5g_buffer out);

// Solution 5, from its K_SMF (32 octets). All sessions under one K_SMF get the same identity.
sec5g_status sec5g_psk_solution_5(sec5g_bytes k_smf,
                                  uint32_t pdu_session_id,
                                  sec5g_string supi,
                                  const sec5g_codes *codes,
                                  sec5g_psk *out);

// Solution 6, from K_AMF (32 octets) and a random number (16 or more). The network sends this key to the UE.
sec5g_status sec5g_psk_solution_6(sec5g_bytes k_amf,
                                  sec5g_bytes random,
                                  const sec5g_codes *codes,
                                  sec5g_psk *out);

// What a status means, in static storage. It is never null.
const char *sec5g_strerror(sec5g_status status);

// Writes the cause of this thread's last failure to `text`, with a final 0, cut to fit. It holds no secret.
sec5g_status sec5g_last_error(sec5g_buffer text);

// A plain CRC, in the low 24 or 16 bits. TS 38.212 5.1.
sec5g_status sec5g_crc(uint32_t which, sec5g_bytes data, uint32_t *out);

// K_TBint, from K_gNB (32 octets).
sec5g_status sec5g_tb_derive_key(uint32_t algorithm, sec5g_bytes k_gnb, sec5g_buffer out);

// The key of the cell with identity `nci`, from K_TBint.
sec5g_status sec5g_tb_derive_cell_key(uint32_t algorithm,
                                      sec5g_bytes k_tb_int,
                                      uint64_t nci,
                                      const sec5g_codes *codes,
                                      sec5g_buffer out);

// Prepares a cell's key.
sec5g_status sec5g_tb_new(uint32_t algorithm, sec5g_bytes cell_key, const sec5g_codes *codes, sec5g_tb **out);

// Wipes and frees it.
void sec5g_tb_free(sec5g_tb *tb);

// Writes a transport block's check: 2 octets if the block has up to 478, and otherwise 3.
sec5g_status sec5g_tb_check(const sec5g_tb *tb, const sec5g_tb_id *id, sec5g_bytes block, sec5g_buffer check);

// Checks a received transport block in constant time.
sec5g_status sec5g_tb_verify(const sec5g_tb *tb, const sec5g_tb_id *id, sec5g_bytes block, sec5g_bytes check);

// How many equal code blocks a block of `len` octets makes, once its check is appended, with base graph 1 or 2.
// Only if there are several does each get a check. TS 38.212 5.2.2.
sec5g_status sec5g_tb_code_blocks(size_t len,
                                  uint32_t base_graph,
                                  size_t *count);

// Sets each code block's `check` and `status`. Returns the first status that is a failure, if any is.
//
// # Safety
//
// `blocks` points to `count` of them.
sec5g_status sec5g_tb_check_batch(sec5g_code_block *blocks, size_t count);

// Checks each code block's `check` and sets its `status`. Returns the first status that is a failure, if any is.
//
// # Safety
//
// `blocks` points to `count` of them.
sec5g_status sec5g_tb_verify_batch(sec5g_code_block *blocks,
                                   size_t count);

// Zeroes a buffer in a way that the compiler cannot leave out. Use it on keys that this library wrote.
sec5g_status sec5g_wipe(sec5g_buffer buffer);

// Checks in constant time that a received response or MAC is the `expected` 16 octets, such as XRES*.
sec5g_status sec5g_verify(sec5g_bytes expected, sec5g_bytes received);

// The name of the back end in use, such as "avx512", in static storage.
const char *sec5g_backend(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SEC5G_H */
