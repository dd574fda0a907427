// A batch of PDCP packets over two bearers, there and back, with one changed on the way.
//
//   c++ -std=c++17 batch.cpp $(pkg-config --cflags --libs sec5g)
#include <sec5g.h>

#include <array>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

namespace {

void check(sec5g_status status)
{
    if (status != SEC5G_OK) throw std::runtime_error(sec5g_strerror(status));
}

// Both ends of one DRB, with NIA2 and NEA2.
struct Bearer {
    std::unique_ptr<sec5g_pdcp_sender, decltype(&sec5g_pdcp_sender_free)> sender{nullptr, sec5g_pdcp_sender_free};
    std::unique_ptr<sec5g_pdcp_receiver, decltype(&sec5g_pdcp_receiver_free)> receiver{nullptr, sec5g_pdcp_receiver_free};

    Bearer(sec5g_bytes k_gnb, uint32_t identity)
    {
        const sec5g_pdcp_config config{SEC5G_DRB, identity, 18, SEC5G_DOWNLINK, 0, 0};
        sec5g_pdcp_sender *new_sender;
        sec5g_pdcp_receiver *new_receiver;
        check(sec5g_pdcp_sender_new(config, &new_sender));
        sender.reset(new_sender);
        check(sec5g_pdcp_receiver_new(config, 0, &new_receiver));
        receiver.reset(new_receiver);

        uint8_t k_up_int[16], k_up_enc[16];
        check(sec5g_derive_algorithm_key(SEC5G_K_UP_INT, k_gnb, 2, SEC5G_BUFFER(k_up_int)));
        check(sec5g_derive_algorithm_key(SEC5G_K_UP_ENC, k_gnb, 2, SEC5G_BUFFER(k_up_enc)));
        const sec5g_algorithm_key integrity{2, SEC5G_BYTES(k_up_int)}, ciphering{2, SEC5G_BYTES(k_up_enc)};
        check(sec5g_pdcp_sender_set_keys(sender.get(), &integrity, &ciphering));
        check(sec5g_pdcp_receiver_set_keys(receiver.get(), &integrity, &ciphering));
        sec5g_wipe(SEC5G_BUFFER(k_up_int));
        sec5g_wipe(SEC5G_BUFFER(k_up_enc));
    }
};

}  // namespace

int main()
{
    const uint8_t k_gnb[32] = {1};
    const Bearer bearers[] = {{SEC5G_BYTES(k_gnb), 1}, {SEC5G_BYTES(k_gnb), 2}};

    // Each buffer has 3 octets of room before its SDU, and 4 after.
    std::vector<std::array<uint8_t, 3 + 1500 + 4>> buffers(100);
    std::vector<sec5g_pdcp_packet> packets;
    for (auto &buffer : buffers) {
        const Bearer &bearer = bearers[packets.size() % 2];
        buffer.fill(static_cast<uint8_t>(packets.size()));
        packets.push_back({bearer.sender.get(), bearer.receiver.get(), {buffer.data(), buffer.size()}, {3, 1500}, {}, 0});
    }
    check(sec5g_pdcp_protect_batch(packets.data(), packets.size()));

    for (auto &packet : packets) packet.input = packet.output.span;
    buffers[70][500] ^= 1;
    const sec5g_status first_failure = sec5g_pdcp_unprotect_batch(packets.data(), packets.size());

    size_t intact = 0;
    for (size_t i = 0; i < packets.size(); i++) {
        const sec5g_numbered &sdu = packets[i].output;
        intact += packets[i].status == SEC5G_OK && sdu.count == i / 2 && buffers[i][sdu.span.offset + 1499] == i;
    }
    std::cout << intact << " packets are intact; packet 70: " << sec5g_strerror(packets[70].status) << ".\n";
    return intact != 99 || first_failure != SEC5G_ERROR_INTEGRITY;
}
