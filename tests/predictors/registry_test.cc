#include "predictors/registry.h"

#include <algorithm>

#include "support/proposals.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

TEST(RegistryTest, ReadsListsOfPredictors) {
  EXPECT_THAT(ParsePredictorList("None").value(), IsEmpty());
  EXPECT_THAT(ParsePredictorList("auto").value(),
              ElementsAre("amp:arbiter=on", "mithril:arbiter=on:depth=2",
                          "gnn:arbiter=on", "bnp:arbiter=on",
                          "kbp:arbiter=on:readahead=off:trigger_max=1",
                          "rules:arbiter=on", "stride:arbiter=on", "replay",
                          "nearby", "regions"));
  EXPECT_THAT(ParsePredictorList("Mithril; AMP,amp").value(),
              ElementsAre("amp", "mithril"));
  EXPECT_THAT(ParsePredictorList("amp,oracle"),
              FailsWith("unknown predictor 'oracle'"));
  EXPECT_THAT(ParsePredictorList(""), FailsWith("unknown predictor"));
}

TEST(RegistryTest, AutoTakesAdditionsAndExceptions) {
  EXPECT_THAT(
      ParsePredictorList(
          "No-Amp, AUTO, bnp:arbiter=off, kbp, no-stride, mithril:lookahead=9")
          .value(),
      ElementsAre("mithril:lookahead=9:arbiter=on:depth=2", "gnn:arbiter=on",
                  "bnp:arbiter=off",
                  "kbp:arbiter=on:readahead=off:trigger_max=1",
                  "rules:arbiter=on", "replay", "nearby", "regions"));
  EXPECT_THAT(ParsePredictorList("auto,no-oracle"),
              FailsWith("unknown predictor 'oracle'"));
  EXPECT_THAT(ParsePredictorList("amp,no-mithril"),
              FailsWith("unknown predictor 'no-mithril'"));
  EXPECT_THAT(ParsePredictorList("auto,no-amp,amp"),
              FailsWith("both no-amp and amp"));
  EXPECT_THAT(ParsePredictorList("nearby:arbiter=off"),
              FailsWith("arbiter=off"));
}

TEST(RegistryTest, AListIsDescribedAsItWasGiven) {
  for (const char* text :
       {"none", "auto", "amp+mithril", "auto+no-replay",
        "auto+amp:streams=9+markov", "auto+kbp:readahead=on",
        "auto+kbp:arbiter=off", "auto+mithril:depth=1", "auto+bnp:arbiter=off",
        "nearby", "kbp:arbiter=on+replay", "around:1m"}) {
    EXPECT_EQ(DescribePredictorList(ParsePredictorList(text).value()), text);
  }
}

TEST(RegistryTest, NamingAMemberOfAutoChangesNothing) {
  EXPECT_EQ(ParsePredictorList("auto+kbp+rules+gnn+bnp").value(),
            ParsePredictorList("auto").value());
}

NamedPredictor MemberOf(const char* list, const char* name) {
  std::vector<NamedPredictor> made =
      MakePredictors(ParsePredictorList(list).value(), MiB(4));
  return std::move(*std::ranges::find(made, name, &NamedPredictor::name));
}

TEST(RegistryTest, KbpLeavesStreamsToAmpInAuto) {
  const auto reads_ahead = [](const char* list) {
    const NamedPredictor kbp = MemberOf(list, "kbp");
    size_t proposals = 0;
    for (uint64_t block = 0; block < 40; block += 4) {
      proposals +=
          ProposalsFor(*kbp.predictor, {.extent = BlocksAt(block, 4)}).size();
    }
    return proposals > 0;
  };
  EXPECT_TRUE(reads_ahead("kbp"));
  EXPECT_FALSE(reads_ahead("auto"));
  EXPECT_FALSE(reads_ahead("auto+kbp:arbiter=off"));
  EXPECT_TRUE(reads_ahead("auto+kbp:readahead=on"));
}

TEST(RegistryTest, BnpNeverRests) {
  EXPECT_FALSE(MemberOf("auto", "bnp").remake);
  EXPECT_TRUE(MemberOf("auto", "gnn").remake);
}

TEST(RegistryTest, TheDefaultMemoryGrowsWithBothTiers) {
  EXPECT_EQ(DefaultPredictorMemory(MiB(8)), MiB(2));
  EXPECT_EQ(DefaultPredictorMemory(MiB(256)), MiB(16));
  EXPECT_EQ(DefaultPredictorMemory(MiB(256), GiB(1)), MiB(20));
  EXPECT_EQ(DefaultPredictorMemory(MiB(256), GiB(1000)), MiB(32));
  EXPECT_EQ(DefaultPredictorMemory(GiB(64)), MiB(256));
  EXPECT_EQ(DefaultPredictorMemory(GiB(64), GiB(1000)), MiB(512));
}

// Earlier releases set aside at least a sixteenth of DRAM for `auto`, and at
// least 2.8 MiB.
TEST(RegistryTest, AutoShrinksToALimitThatEarlierReleasesMet) {
  const std::vector<std::string> list = ParsePredictorList("auto").value();
  for (const Bytes dram : {MiB(8), MiB(48), MiB(256), GiB(4), GiB(64)}) {
    const Bytes room = std::clamp(dram / 16, KiB(2867), MiB(256));
    const Bytes wanted = DefaultPredictorMemory(dram, GiB(1000));
    const Bytes each = FitPredictorMemory(list, wanted, dram, dram + room);
    EXPECT_LE(MostPredictorMemory(list, each), room);
    EXPECT_EQ(FitPredictorMemory(list, wanted, dram, dram * 2), wanted);
    EXPECT_EQ(FitPredictorMemory(list, wanted, dram, dram), wanted);
  }
}

TEST(RegistryTest, AutoTakesNoMoreThanIsSetAside) {
  const std::vector<std::string> list = ParsePredictorList("auto").value();
  for (const Bytes each : {kMinPredictorMemory, MiB(2), MiB(16)}) {
    Bytes total;
    for (const NamedPredictor& named : MakePredictors(list, each)) {
      total += named.predictor->memory() + named.score_memory;
    }
    EXPECT_LE(total, MostPredictorMemory(list, each));
  }
}

TEST(RegistryTest, OptionsReachThePredictor) {
  for (const char* list : {"ahead:8K", "AHEAD:Size=8KiB", "ahead:1m:size=8k"}) {
    const std::vector<NamedPredictor> made =
        MakePredictors(ParsePredictorList(list).value(), kMinPredictorMemory);
    EXPECT_EQ(made[0].name, "ahead");
    EXPECT_THAT(ProposalsFor(*made[0].predictor, {.extent = BlocksAt(7)}),
                ElementsAre(BlocksAt(8, 2)))
        << list;
  }
}

TEST(RegistryTest, BadOptionsAreNamed) {
  EXPECT_THAT(ParsePredictorList("markov:window=2"),
              FailsWith("'window=2'; it has lookahead, min_chance"));
  EXPECT_THAT(ParsePredictorList("markov:min-chance=nan"),
              FailsWith("min_chance must be a number from 0 to 1"));
  EXPECT_THAT(ParsePredictorList("stride:streams=0"),
              FailsWith("streams must be a number from 1"));
  EXPECT_THAT(ParsePredictorList("around:5k"),
              FailsWith("size must be a multiple of 4 KiB"));
  EXPECT_THAT(ParsePredictorList("mithril:min_support=5:max_support=3"),
              FailsWith("max_support must be a number from 5"));
  EXPECT_THAT(ParsePredictorList("mithril:record=hit"),
              FailsWith("record must be miss or all, not 'hit'"));
  EXPECT_THAT(ParsePredictorList("kbp:window=3:min_truss=5"),
              FailsWith("min_truss must be a number from 2 to 4"));
  EXPECT_THAT(ParsePredictorList("rules:max_lag=2:min_lag=3"),
              FailsWith("min_lag must be a number from 1 to 2"));
  EXPECT_THAT(ParsePredictorList("ahead:8k+ahead:16k"), FailsWith("only once"));
}

TEST(RegistryTest, EveryPredictorKeepsToItsBudget) {
  for (const char* list :
       {"auto", "auto+mithril:max_support=32:mining_rows=2560+kbp:streams=1024",
        "stride,markov,ahead,around", "kbp,ktruss,rules",
        "mithril:min_support=32:mining_rows=2560:prefetch_list=16",
        "kbp:window=13:streams=1024:prefetch_list=16,rules:prefetch_list=16",
        "amp:streams=4096,mithril:max_support=32,stride:streams=16384"}) {
    for (const Bytes budget : {kMinPredictorMemory, MiB(7)}) {
      for (const NamedPredictor& named :
           MakePredictors(ParsePredictorList(list).value(), budget)) {
        EXPECT_LE(named.predictor->memory(), budget) << named.name;
      }
    }
  }
}

}  // namespace
}  // namespace prefetchd
