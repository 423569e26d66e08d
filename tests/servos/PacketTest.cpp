// The drivers and the emulator are each held to packets from the vendors' manuals and SDKs, and not to each other.
#include <gtest/gtest.h>

#include <sstream>

#include "bus/DynamixelTable.hpp"
#include "bus/FeetechTable.hpp"
#include "support/ServoRig.hpp"

namespace servo_test {
namespace {

using emulator::Data;

Data hex(const std::string& text) {
  Data bytes;
  std::istringstream words(text);
  for (unsigned byte = 0; words >> std::hex >> byte;) {
    bytes.push_back(static_cast<std::uint8_t>(byte));
  }
  return bytes;
}

struct Golden {
  /// Commands for the emulator, parted by semicolons.
  std::string setUp;
  /// The ID, the instruction and the parameters.
  std::string meaning;
  std::string request;
  /// For each reply, the ID, the status and the data.
  std::vector<std::string> replyMeanings;
  std::string reply;
};

std::string at(int id, double ticks) {
  return "angle " + std::to_string(id) + " " + std::to_string((ticks - 2048) / emulator::kTicksPerRadian) + ";";
}

const std::string kDone = "FF FF FD 00 01 04 00 55 00 A1 0C";

const std::vector<Golden> kDynamixelPackets = {
    {"set 1 0 2 1030; set 1 6 1 38",
     "01 01",
     "FF FF FD 00 01 03 00 01 19 4E",
     {"01 00 06 04 26"},
     "FF FF FD 00 01 07 00 55 00 06 04 26 65 5D"},
    {at(1, 166),
     "01 02 84 00 04 00",
     "FF FF FD 00 01 07 00 02 84 00 04 00 1D 15",
     {"01 00 A6 00 00 00"},
     "FF FF FD 00 01 08 00 55 00 A6 00 00 00 8C C0"},
    {"", "01 03 74 00 00 02 00 00", "FF FF FD 00 01 09 00 03 74 00 00 02 00 00 CA 89", {"01 00"}, kDone},
    {"", "01 08", "FF FF FD 00 01 03 00 08 2F 4E", {"01 00"}, kDone},
    {"", "01 03 40 00 01", "FF FF FD 00 01 06 00 03 40 00 01 DB 66", {"01 00"}, kDone},
    {"", "01 03 68 00 9C FF FF FF", "FF FF FD 00 01 09 00 03 68 00 9C FF FF FF C4 95", {"01 00"}, kDone},
    {"set 1 11 1 4", "01 03 74 00 FF FF FD FF", "FF FF FD 00 01 0A 00 03 74 00 FF FF FD FD FF 23 E5", {"01 00"}, kDone},
    {"set 1 64 1 1",
     "01 03 0B 00 01",
     "FF FF FD 00 01 06 00 03 0B 00 01 47 63",
     {"01 07"},
     "FF FF FD 00 01 04 00 55 07 B0 8C"},
    {"fault 1 32",
     "01 02 46 00 01 00",
     "FF FF FD 00 01 07 00 02 46 00 01 00 3C A3",
     {"01 80 20"},
     "FF FF FD 00 01 05 00 55 80 20 99 21"},
    {at(1, 166) + at(2, 2079),
     "FE 82 84 00 04 00 01 02",
     "FF FF FD 00 FE 09 00 82 84 00 04 00 01 02 CE FA",
     {"01 00 A6 00 00 00", "02 00 1F 08 00 00"},
     "FF FF FD 00 01 08 00 55 00 A6 00 00 00 8C C0 FF FF FD 00 02 08 00 55 00 1F 08 00 00 BA BE"},
    {"",
     "FE 83 74 00 04 00 01 96 00 00 00 02 AA 00 00 00",
     "FF FF FD 00 FE 11 00 83 74 00 04 00 01 96 00 00 00 02 AA 00 00 00 82 87",
     {},
     ""},
    {"add 7; add 4;" + at(3, 166) + at(7, 2079) + at(4, 1023),
     "FE 8A 84 00 04 00 03 07 04",
     "FF FF FD 00 FE 0A 00 8A 84 00 04 00 03 07 04 20 F2",
     {"FE 00 03 A6 00 00 00 84 08 00 07 1F 08 00 00 16 CA 00 04 FF 03 00 00"},
     "FF FF FD 00 FE 19 00 55 00 03 A6 00 00 00 84 08 00 07 1F 08 00 00 16 CA 00 04 FF 03 00 00 D1 9E"},
};

const std::vector<Golden> kFeetechPackets = {
    {"", "01 01", "FF FF 01 02 01 FB", {"01 00"}, "FF FF 01 02 00 FC"},
    {"", "01 03 2A 00 08 00 00 E8 03", "FF FF 01 09 03 2A 00 08 00 00 E8 03 D5", {"01 00"}, "FF FF 01 02 00 FC"},
    {"", "01 03 28 01", "FF FF 01 04 03 28 01 CE", {"01 00"}, "FF FF 01 02 00 FC"},
    {"", "01 03 1F 64 08", "FF FF 01 05 03 1F 64 08 6B", {"01 00"}, "FF FF 01 02 00 FC"},
    {"", "01 02 03 02", "FF FF 01 04 02 03 02 F3", {"01 00 09 03"}, "FF FF 01 04 00 09 03 EE"},
    {at(1, 1304), "01 02 38 02", "FF FF 01 04 02 38 02 BE", {"01 00 18 05"}, "FF FF 01 04 00 18 05 DD"},
    {"volts 1 12.1; volts 2 11.9; heat 2 35;" + at(2, 2047),
     "FE 82 38 08 01 02",
     "FF FF FE 06 82 38 08 01 02 36",
     {"01 00 00 08 00 00 00 00 79 1E", "02 00 FF 07 00 00 00 00 77 23"},
     "FF FF 01 0A 00 00 08 00 00 00 00 79 1E 55 FF FF 02 0A 00 FF 07 00 00 00 00 77 23 53"},
    {"", "FE 83 2A 02 01 00 08 02 00 04", "FF FF FE 0A 83 2A 02 01 00 08 02 00 04 39", {}, ""},
    {"", "01 08", "FF FF 01 02 08 F4", {}, ""},
};

std::vector<Data> parsedReplies(const servo::Protocol& protocol, const Data& bytes) {
  std::vector<Data> replies;
  for (servo::Bytes rest = bytes; !rest.empty();) {
    servo::Reply reply;
    const servo::Parsed parsed = protocol.parse(rest, 32, reply);
    if (parsed.kind == servo::Parsed::Kind::Reply) {
      std::ranges::copy(reply.data, std::back_inserter(replies.emplace_back(Data{reply.id, reply.status})));
    }
    rest = rest.subspan(std::max<std::size_t>(parsed.length, 1));
  }
  return replies;
}

Data exchange(emulator::Wire& wire, const std::string& request) {
  wire.receive(hex(request), 1'000'000, 0.0);
  return wire.takeArrived(1.0);
}

TEST(GoldenPackets, TheDriversSendAndUnderstandThem) {
  for (const auto& [protocol, packets] :
       {std::pair(&servo::kDynamixelProtocol, &kDynamixelPackets), {&servo::kFeetechProtocol, &kFeetechPackets}}) {
    for (const Golden& golden : *packets) {
      const Data meaning = hex(golden.meaning);
      const servo::Buffer sent =
          protocol->encode(meaning[0], static_cast<servo::Instruction>(meaning[1]), std::span(meaning).subspan(2));
      EXPECT_EQ(Data(sent.begin(), sent.end()), hex(golden.request)) << golden.request;
      std::vector<Data> expected;
      std::ranges::transform(golden.replyMeanings, std::back_inserter(expected), hex);
      EXPECT_EQ(parsedReplies(*protocol, hex(golden.reply)), expected) << golden.reply;
    }
  }
}

TEST(GoldenPackets, TheEmulatorAnswersThem) {
  for (const bool isFeetech : {false, true}) {
    for (const Golden& golden : isFeetech ? kFeetechPackets : kDynamixelPackets) {
      ServoRig rig(isFeetech, false);
      std::istringstream lines(golden.setUp);
      for (std::string line; std::getline(lines, line, ';');) {
        rig.set({line});
      }
      EXPECT_EQ(exchange(rig.wire, golden.request), hex(golden.reply)) << golden.request;
    }
  }
}

TEST(GoldenPackets, TheEmulatorStoresWhatTheySay) {
  ServoRig dynamixels(false, false);
  exchange(dynamixels.wire, kDynamixelPackets[10].request);
  EXPECT_EQ(dynamixels.servo(2).peek(116, 4), 170U);
  dynamixels.set({"set 1 11 1 4"});
  exchange(dynamixels.wire, kDynamixelPackets[6].request);
  EXPECT_EQ(static_cast<std::int32_t>(dynamixels.servo(1).peek(116, 4)), -131'073);

  ServoRig feetechs(true, false);
  exchange(feetechs.wire, kFeetechPackets[3].request);
  EXPECT_EQ(exchange(feetechs.wire, "FF FF 01 04 02 38 02 BE"), hex("FF FF 01 04 00 64 08 8E"));  // 2048 + 100
}

TEST(GoldenPackets, SignedValuesAndStuffedReplies) {
  const Data stuffed = hex("FF FF FD 00 01 0F 00 55 00 FF FF FD FD FF FF FF 00 08 00 00 49 F0");
  const Data data = hex("FF FF FD FF FF FF 00 08 00 00");
  EXPECT_EQ(emulator::frameDynamixelAnswer(1, {0, data}), stuffed);
  EXPECT_EQ(parsedReplies(servo::kDynamixelProtocol, stuffed).at(0), hex("01 00 FF FF FD FF FF FF 00 08 00 00"));
  EXPECT_EQ(servo::dynamixel::kPresentCurrent.decode(data, 126), -1);
  EXPECT_EQ(servo::dynamixel::kPresentVelocity.decode(data, 126), -3);
  EXPECT_EQ(servo::dynamixel::kPresentPosition.decode(data, 126), 2048);

  const Data overloaded = hex("FF FF 01 06 20 00 08 64 80 EC");
  ServoRig rig(true, false);
  rig.set({"fault 1 32"});
  rig.servo(1).shaft.speed = -100 / emulator::kTicksPerRadian;
  EXPECT_EQ(exchange(rig.wire, "FF FF 01 04 02 38 04 BC"), overloaded);
  EXPECT_EQ(parsedReplies(servo::kFeetechProtocol, overloaded).at(0), hex("01 20 00 08 64 80"));
  EXPECT_EQ(servo::feetech::kPresentSpeed.decode(hex("00 08 64 80"), 56), -100);
  EXPECT_EQ(servo::feetech::kHomingOffset.encode(-100), 0x0864U);
}

TEST(GoldenPackets, NoDamagedBitPasses) {
  for (const auto& [protocol, text] : {std::pair(&servo::kDynamixelProtocol, kDynamixelPackets[1].reply),
                                       {&servo::kFeetechProtocol, kFeetechPackets[5].reply}}) {
    const Data good = hex(text);
    for (std::size_t bit = 0; bit < 8 * good.size(); ++bit) {
      Data bytes = good;
      bytes[bit / 8] = static_cast<std::uint8_t>(bytes[bit / 8] ^ (1U << (bit % 8)));
      EXPECT_TRUE(parsedReplies(*protocol, bytes).empty()) << bit;
    }
  }
}

}  // namespace
}  // namespace servo_test
