#include "base/format.h"
#include "sim/report/advice.h"
#include "sim/sizes.h"
#include "sim/suggestion.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using std::chrono::hours;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

TEST(SizesTest, FollowFromTheFootprint) {
  const SizesToTry sizes = ChooseSizes({}, {}, GiB(2));
  EXPECT_THAT(sizes.dram, ElementsAre(MiB(64), MiB(256)));
  EXPECT_THAT(sizes.ssd, ElementsAre(Bytes(0), MiB(80), MiB(320), MiB(640),
                                     MiB(1280), MiB(2560)));
  EXPECT_EQ(ChooseSizes({}, {}, GiB(9000)).dram.back(), GiB(4));
  EXPECT_THAT(ChooseSizes({.volume = {.mode = kWriteBack}}, {}, Bytes(0)).ssd,
              ElementsAre(MiB(16)));
}

TEST(SizesTest, TheAmpleSsdHoldsTheFootprintAndLittleMore) {
  for (const Bytes footprint : {MiB(9), MiB(23), MiB(222), MiB(1815)}) {
    const Bytes ample = ChooseSizes({}, {}, footprint).ample_ssd;
    EXPECT_GE(Simulate({}, {MiB(1), ample})
                  .stats.ssd.value_or(SsdStats())
                  .usage.capacity,
              footprint);
    EXPECT_LE(ample, footprint * 3 / 2 + MiB(8));
  }
}

TEST(SizesTest, TheAmpleSsdHoldsWhatTricklesInToo) {
  for (const Duration gap : {Duration(1ms), Duration(1s)}) {
    const std::vector<TraceRequest> trace = Loops(5000, 2, gap);
    const TraceProfile profile = ProfileOf(trace);
    const Bytes ample =
        ChooseSizes({}, {}, profile.footprint, profile.log_tables).ample_ssd;
    EXPECT_EQ(ample, gap < 1s ? MiB(32) : MiB(56));
    EXPECT_EQ(Simulate(trace, {KiB(64), ample}).stats.reads.ssd, 5000);
  }
}

TEST(SizesTest, TheUsersAreKeptAndJoinedIfAllAreTooLarge) {
  const Choices choices = {.cache_sizes = {GiB(4)},
                           .ssd_sizes = {GiB(16), GiB(64)},
                           .gives_dram = true,
                           .gives_ssd = true};
  SizesToTry sizes = ChooseSizes({}, choices, GiB(2));
  EXPECT_THAT(sizes.dram, ElementsAre(MiB(256), GiB(4)));
  EXPECT_THAT(sizes.ssd, testing::IsSupersetOf({MiB(2560), GiB(16), GiB(64)}));

  sizes = ChooseSizes({}, choices, GiB(100));
  EXPECT_THAT(sizes.dram, ElementsAre(GiB(4)));
  EXPECT_THAT(sizes.ssd, ElementsAre(Bytes(0), GiB(16), GiB(64)));
}

TEST(SizesTest, WithoutAnSsdDramVariesAndLeavesRoomForThePredictors) {
  const SizesToTry sizes = ChooseSizes(
      {.predictor_memory = MiB(30)},
      {.predictor_lists = {{"mithril"}}, .gives_ssd = true}, MiB(500));
  EXPECT_THAT(sizes.ssd, ElementsAre(Bytes(0)));
  EXPECT_THAT(sizes.dram,
              ElementsAre(MiB(64), MiB(80), MiB(160), MiB(320), MiB(640)));
}

SimResult Taking(Duration latency, const SimConfig& config) {
  SimResult result = {.config = config, .predictor_memory = MiB(2)};
  result.stats.dram.capacity = config.cache_size - KiB(2600);
  result.stats.read_latency.Record(latency);
  result.stats.reads.miss = 1;
  return result;
}

// Of a day's trace that touches 2 GiB, and gives no cause for doubt.
Study StudyOf(std::vector<SimResult> results) {
  return {.trace = {.summary = {.reads = 1'000'000, .span = hours(24)},
                    .footprint = GiB(2),
                    .has_times = true,
                    .shortest_span = hours(24)},
          .sizes = ChooseSizes({}, {}, GiB(2)),
          .results = std::move(results),
          .uncached = Taking(8ms, NoCache())};
}

std::string TextOf(const Section& section) {
  std::string text;
  for (const auto& part : section.parts) {
    if (const auto* paragraph = std::get_if<Paragraph>(&part)) {
      text += paragraph->kind == Paragraph::Kind::kWarning ? "! " : "";
      text += paragraph->text + "\n";
    }
  }
  return text;
}

std::string SizeAdvice(const Study& study) {
  return TextOf(AdviseOnSize(study, Suggest(study)));
}

TEST(SuggestionTest, IsTheSmallestCacheThatIsNearlyBest) {
  Study study = StudyOf(
      {Taking(1000us, {MiB(128)}), Taking(1200us, {MiB(16)}),
       Taking(1090us, {MiB(32)}),
       Taking(1050us, {MiB(32), Bytes(0), kArcEviction, {"amp", "ahead:1m"}})});
  study.setting.predictor_memory = MiB(2);
  EXPECT_EQ(SetupFor(study.setting, *Suggest(study).chosen).command,
            "prefetchd --backing=DISK --dram=29M --mode=writethrough "
            "--eviction=arc --predictors=amp+ahead:1m --predictor_memory=2M");
}

TEST(SuggestionTest, LeavesOutPredictorsThatGainNextToNothing) {
  const Study study =
      StudyOf({Taking(995us, {.cache_size = MiB(32), .predictors = {"amp"}}),
               Taking(1000us, {MiB(32)})});
  EXPECT_EQ(Suggest(study).chosen, &study.results[1]);
}

TEST(SuggestionTest, PassesOverWhatIsFarLargerThanTheFootprintAndSaysSo) {
  const Study study =
      StudyOf({Taking(2ms, {MiB(64), MiB(2560)}),
               Taking(1ms, {MiB(64), GiB(16)}), Taking(1ms, {GiB(4), GiB(1)})});
  EXPECT_EQ(Suggest(study).chosen, study.results.data());
  EXPECT_THAT(SizeAdvice(study), HasSubstr("oversized one does better"));
}

TEST(SuggestionTest, TakesSsdOverDramWhereBothSpareTheDisk) {
  Study study = StudyOf(
      {Taking(50us, {GiB(1), MiB(16)}), Taking(150us, {MiB(64), MiB(2560)})});
  study.results[1].stats.reads = {.ssd = 1};
  EXPECT_EQ(Suggest(study).chosen, &study.results[1]);
}

TEST(SuggestionTest, WritesCountOnlyInWriteBack) {
  Study study = StudyOf(
      {Taking(1ms, {MiB(64), MiB(80)}), Taking(1ms, {MiB(64), MiB(640)})});
  study.results[0].stats.write_latency.Record(5ms);
  EXPECT_EQ(Suggest(study).chosen, study.results.data());
  study.setting.volume.mode = kWriteBack;
  const DaemonSetup setup = SetupFor(study.setting, *Suggest(study).chosen);
  EXPECT_EQ(setup.command,
            "prefetchctl setup --backing=DISK --cache=SSD --size=640M "
            "--dram=61M --mode=writeback");
  EXPECT_THAT(setup.settings, ElementsAre("predictors = none"));
}

TEST(AdviceTest, SaysWhyATraceIsTooShort) {
  const Study enough = StudyOf({Taking(1ms, {MiB(64), GiB(1)})});
  EXPECT_THAT(SizeAdvice(enough), Not(HasSubstr("!")));
  Study study = enough;
  study.trace.summary.reads = 500;
  EXPECT_THAT(SizeAdvice(study),
              AllOf(HasSubstr("too short"), HasSubstr("fewer than 10,000")));
  study = enough;
  study.trace.summary.span = 90s;
  EXPECT_THAT(SizeAdvice(study), HasSubstr("covers only 1m 30s"));
  study = enough;
  study.trace.late_footprint = MiB(512);
  EXPECT_THAT(SizeAdvice(study), HasSubstr("still growing, with 25.0%"));
}

TEST(AdviceTest, NamesThePriceOfPrefetchingInP99) {
  Study study =
      StudyOf({Taking(4ms, {MiB(64), GiB(1)}),
               Taking(7ms, {MiB(64), GiB(1), kS3FifoEviction, {"amp"}})});
  for (int i = 0; i < 9; ++i) {
    study.results[0].stats.read_latency.Record(4ms);
    study.results[1].stats.read_latency.Record(0ms);
  }
  EXPECT_THAT(
      SizeAdvice(study),
      HasSubstr(
          "! Prefetching has a price: p99 rises from " +
          FormatDuration(study.results[0].stats.read_latency.Percentile(99))));
}

TEST(AdviceTest, SaysWhenThePurchaseGainsLittle) {
  EXPECT_THAT(SizeAdvice(StudyOf({Taking(7900us, {MiB(64), GiB(1)})})),
              HasSubstr("the cache gains less than a tenth"));
  EXPECT_THAT(SizeAdvice(StudyOf(
                  {Taking(1050us, {MiB(64)}), Taking(1ms, {MiB(64), GiB(1)})})),
              AllOf(HasSubstr("1 GiB of SSD"), HasSubstr("the SSD adds less")));
}

TEST(AdviceTest, SetsADaysLoadAgainstTheRatings) {
  Study study = StudyOf({Taking(1ms, {MiB(64), GiB(1)})});
  study.trace.summary.span = hours(12);
  SimResult& result = study.results[0];
  result.stats.ssd = {.dirty = GiB(100), .device = {.bytes_written = GiB(2)}};
  result.stats.disk = {.bytes_read = GiB(300), .bytes_written = GiB(100)};
  const auto advice = [&] { return TextOf(AdviseOnWear(study, result)); };
  EXPECT_THAT(advice(),
              AllOf(HasSubstr("! The SSD is written 4 GiB a day, or 4 drive"),
                    HasSubstr("above the range of 0.3 to 3"),
                    HasSubstr("392 TB a year. That is within"),
                    HasSubstr("scaled up from 12h")));

  study.setting.disk = ArraySpec();
  EXPECT_THAT(
      advice(),
      HasSubstr("49 TB a year for each of its 8 drives. That is below"));
  study.setting.disk = NetworkDiskSpec();
  EXPECT_THAT(advice(), Not(HasSubstr("TB a year")));

  study.trace.summary.span = 59s;
  EXPECT_THAT(advice(), HasSubstr("less than a minute, so there are no rates"));
  study.trace.summary.span = hours(12);
  study.trace.has_times = false;
  EXPECT_THAT(advice(), AllOf(HasSubstr("has no times"),
                              HasSubstr("In all, the disk transfers 500 GiB"),
                              Not(HasSubstr("drive writes"))));
}

}  // namespace
}  // namespace prefetchd
