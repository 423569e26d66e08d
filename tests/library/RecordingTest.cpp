// The recording's format, and the ring that feeds it.
#include <lz4frame.h>

#include <random>
#include <sstream>

#include "Compression.hpp"
#include "Mcap.hpp"
#include "TickCodec.hpp"
#include "loop/FlightRing.hpp"
#include "support/SimRig.hpp"

namespace recording_test {

using namespace rocoma::recording;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(TickCodec, KeepsEveryDoubleExactly) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  std::vector<double> numbers = {0.0,  -0.0,      5e-324,    -1.7976931348623157e308, 0x1p64, -0x1p63,
                                 1e22, kInfinity, -kInfinity};
  for (std::mt19937_64 random(7); numbers.size() < 3000;) {
    const auto number = std::bit_cast<double>(random());
    numbers.push_back(std::isnan(number) ? 1.0 : number);
  }
  const TickCodec codec({{Group::State, "a/\"b\""}, {Group::State, "left/out"}, {Group::Value, "a/\"b\""}});
  for (const double number : numbers) {
    Tick tick;
    codec.decode(codec.encode({0, 5, ~std::uint64_t{0}, "ok", "歩く", "", true, {number, NAN, 2.0}}), tick);
    ASSERT_EQ(std::bit_cast<std::uint64_t>(tick.numbers[0]), std::bit_cast<std::uint64_t>(number)) << number;
    ASSERT_TRUE(std::isnan(tick.numbers[1]) && tick.numbers[2] == 2.0);
    ASSERT_TRUE(tick.number == 5 && tick.stepTime == ~std::uint64_t{0} && tick.controller == "歩く" && tick.isFirst);
  }
}

TEST(TickCodec, PassesOverFieldsOfAnyShapeThatItDoesNotKnow) {
  const TickCodec codec({{Group::State, "a"}, {Group::State, "b"}});
  Tick tick;
  codec.decode(R"({"state":{"new":{"b":[7]},"a":1},"b":[8,{"tick":9,"state":{"b":9}}],"tick":5,"layer":"ok"})", tick);
  EXPECT_TRUE(tick.number == 5 && tick.numbers[0] == 1.0 && std::isnan(tick.numbers[1]));
}

struct Reading {
  std::string messages;
  std::vector<std::string> flaws;
};

Reading read(const std::string& bytes) {
  Reading reading;
  std::istringstream file(bytes);
  reading.flaws = readMcap(file, {.onMessage = [&](auto, auto, std::string_view data) { reading.messages += data; }});
  return reading;
}

std::string threeChunks(bool compresses = false) {
  std::string bytes;
  McapWriter writer([&](std::string_view more) { bytes += more; }, "test", compresses);
  const std::uint16_t channel = writer.addChannel("/topic", "Schema", "{}");
  for (int i = 1; i <= 9; ++i) {
    writer.addMessage(channel, i, "<" + std::to_string(i) + ">");
    i % 3 == 0 ? writer.flush() : void();
  }
  writer.finish();
  return bytes;
}

TEST(Mcap, AFileCutAnywhereGivesEveryMessageBeforeTheCut) {
  const std::string bytes = threeChunks();
  EXPECT_THAT(read(bytes).flaws, testing::IsEmpty());
  for (std::size_t size = kMagic.size(); size < bytes.find("<9>") + 4; ++size) {
    std::string expected;
    for (char digit = '1'; digit <= '9' && bytes.find(std::string{'<', digit, '>'}) + 3 <= size; ++digit) {
      expected += {'<', digit, '>'};
    }
    const Reading reading = read(bytes.substr(0, size));
    ASSERT_EQ(reading.messages, expected) << size;
    ASSERT_THAT(reading.flaws, ElementsAre(HasSubstr("cut short")));
  }
}

TEST(Mcap, ADamagedChunkCostsOnlyItself) {
  std::string bytes = threeChunks();
  bytes[bytes.find("<5>") + 1] = '0';
  EXPECT_EQ(read(bytes).messages, "<1><2><3><7><8><9>");
  EXPECT_THAT(read(bytes).flaws, ElementsAre(HasSubstr("skipped")));
}

TEST(Mcap, ACompressedFileCutAnywhereGivesEveryWholeChunk) {
  const std::string bytes = threeChunks(/*compresses=*/true);
  std::vector<std::string> results;
  for (std::size_t size = kMagic.size(); size <= bytes.size(); ++size) {
    results.push_back(read(bytes.substr(0, size)).messages);
  }
  results.erase(std::unique(results.begin(), results.end()), results.end());
  EXPECT_THAT(results, ElementsAre("", "<1><2><3>", "<1><2><3><4><5><6>", "<1><2><3><4><5><6><7><8><9>"));
}

template <class Number>
std::string bytesOf(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof(number)};
}

std::string recordOf(Opcode opcode, const std::string& content) {
  return static_cast<char>(opcode) + bytesOf(content.size()) + content;
}

/// As another program would write it.
std::string chunkOf(const std::string& compression, const std::string& stored, std::uint64_t size, std::uint32_t crc) {
  return recordOf(Opcode::Chunk, std::string(16, 0) + bytesOf(size) + bytesOf(crc) +
                                     bytesOf(static_cast<std::uint32_t>(compression.size())) + compression +
                                     bytesOf(stored.size()) + stored);
}

TEST(Mcap, ReadsLz4AndRefusesWhatUnpacksPastALimit) {
  const std::string magic(kMagic);
  const std::string plain =
      recordOf(Opcode::Channel, std::string(16, 0)) + recordOf(Opcode::Message, std::string(22, 0) + "hi");
  std::string lz4(LZ4F_compressFrameBound(plain.size(), nullptr), 0);
  lz4.resize(LZ4F_compressFrame(lz4.data(), lz4.size(), plain.data(), plain.size(), nullptr));
  for (const auto& [name, stored] : {std::pair("lz4", lz4), std::pair("zstd", compressWithZstd(plain))}) {
    EXPECT_EQ(read(magic + chunkOf(name, stored, plain.size(), checksumOf(plain))).messages, "hi");
    EXPECT_EQ(read(magic + chunkOf(name, stored, plain.size(), 1)).messages, "");
    EXPECT_EQ(read(magic + chunkOf(name, stored, plain.size() - 1, 0)).messages, "");
    EXPECT_EQ(read(magic + chunkOf(name, stored, plain.size() + 1, 0)).messages, "");
  }
  const auto refusal = [](const char* words) { return testing::ThrowsMessage<RecordingError>(HasSubstr(words)); };
  EXPECT_THAT([&] { read(magic + chunkOf("zstd", lz4, kMaxRecordBytes + 1, 0)); }, refusal("the limit is 64 MiB"));
  const std::string large = chunkOf("zstd", lz4, kMaxRecordBytes, 0);
  EXPECT_THAT([&] { read(magic + large + large); }, refusal("times their size"));
  EXPECT_THAT([&] { read(magic + chunkOf("bz2", lz4, 1, 0)); }, refusal("'bz2'"));
}

TEST(FlightRing, OverwritesTheOldestUnlessItIsHeld) {
  rocoma::FlightRing ring({.ticks = 4});
  for (std::uint64_t tick = 0; tick < 10; ++tick) {
    EXPECT_TRUE(ring.record({tick}, {}));
  }
  EXPECT_EQ(ring.holdFrom(0), 6U);
  EXPECT_EQ(ring.holdFrom(7), 7U);
  EXPECT_TRUE(ring.record({10}, {}));
  EXPECT_FALSE(ring.record({11}, {}));
  EXPECT_EQ(ring.frame(7).tick, 7U);
  ring.releaseHold();
  EXPECT_TRUE(ring.record({12}, {}));
  EXPECT_EQ(ring.frame(ring.end() - 1).tick, 12U);
  EXPECT_EQ(ring.lostTicks(), 1U);
}

TEST(FlightRing, AReaderNeverSeesAFrameThatIsBeingOverwritten) {
  rocoma::FlightRing ring({.ticks = 8, .states = 1});
  const std::jthread writer([&](const std::stop_token& stop) {
    roco::NamedState state;
    for (const roco::StateHandle handle = state.add("a/b"); !stop.stop_requested();) {
      state.set(handle, static_cast<double>(ring.end()));
      ring.record({ring.end()}, {&state});
    }
  });
  for (int seen = 0; seen < 20'000; ring.releaseHold()) {
    for (std::uint64_t number = ring.holdFrom(0), end = ring.end(); number < end; ++number, ++seen) {
      ASSERT_EQ(ring.frame(number).tick, number);
      ASSERT_EQ(ring.numbers(number)[0], static_cast<double>(number));
    }
  }
}

}  // namespace recording_test
