// Measures indexes side by side on one workload, and checks that they give the same answers.
#include <algorithm>
#include <array>
#include <cstdio>
#include <exception>
#include <map>
#include <string>
#include <vector>

#include "bench/core/measure.h"
#include "bench/core/rivals/rivals.h"
#include "bench/core/settings.h"
#include "bench/core/upkeep.h"

namespace fast::bench {
namespace {

constexpr const char* kUsage =
    R"(Usage: bench-core [--option=value]... [index[:option=value,...]]...

Indexes, with their options (the default is fast):
  fast     this project's index    theta descent min-cell share huge-pages warm batch
  aki      its keyword index alone theta huge-pages
  nested   FAST as in the paper    theta descent granularity halve
  ap       the AP-tree             fanout leaf min-cell rarest-first
  ril, okt the ranked inverted list and the ordered keyword trie
An option of fast that is given as --option applies to every fast and aki. With warm, which
is for one index a run, builds after the first reuse its memory and take no page faults. With batch=N,
it inserts N subscriptions together, as loading a table does.

Workload:
  --folder=DIR         read subscriptions.tsv and posts.tsv; or else generate, with
  --subscriptions=N    (1000000)
  --posts=N            (100000)
  --locations=KIND     clustered, uniform, skewed, shifted or none (clustered)
  --side=PERCENT       the largest side of a square, of the map's width (1)
  --keywords=N         a subscription (3)
  --post-words=N       (4)
  --vocabulary=N       (804000)
  --uniform-text       in place of Zipf's law
  --records=FILE       draw locations and words from lines of: x TAB y TAB words
  --seed=N             (1)

Method:
  --repetitions=N      passes over the posts; the fastest counts (5)
  --builds=N           likewise for inserting (1)
  --time-limit=SECONDS for a build, and a tenth of it for matching (none)
  --clean-every=N,...  instead: let subscriptions expire, and clean fast once in N inserts
  --pauses=BUDGET,...  instead: fast's longest insert, its longest cleaning step of that budget
                       (the extension's is 2000), and a whole cleaning pass
  --tsv                separate the columns by tabs
)";

struct Entrant {
  std::string name;
  Factory make;
};

Locations locations_named(const std::string& name) {
  const std::map<std::string, Locations> kinds{{"clustered", Locations::kClustered},
                                               {"uniform", Locations::kUniform},
                                               {"skewed", Locations::kSkewed},
                                               {"shifted", Locations::kShifted},
                                               {"none", Locations::kNone}};
  if (!kinds.contains(name)) throw std::runtime_error("no locations \"" + name + "\"");
  return kinds.at(name);
}

Recipe read_recipe(Settings& settings) {
  Recipe recipe;
  std::string locations = "clustered";
  settings.read("subscriptions", recipe.subscriptions);
  settings.read("posts", recipe.posts);
  settings.read("locations", locations);
  settings.read("side", recipe.side_percent);
  settings.read("keywords", recipe.keywords);
  settings.read("post-words", recipe.post_words);
  settings.read("vocabulary", recipe.vocabulary);
  settings.read("uniform-text", recipe.uniform_text);
  settings.read("records", recipe.records);
  settings.read("seed", recipe.seed);
  recipe.locations = locations_named(locations);
  return recipe;
}

void read_our_options(Settings& settings, OurOptions& options) {
  settings.read("theta", options.index.frequent_threshold);
  settings.read("descent", options.index.descent_threshold);
  settings.read("min-cell", options.index.min_cell_side);
  settings.read("share", options.index.share_lists);
  settings.read("huge-pages", options.huge_pages);
  settings.read("warm", options.warm);
  settings.read("batch", options.batch);
}

Factory factory_for(std::string_view kind, Settings& settings, OurOptions ours) {
  if (kind == "ril") return make_ril;
  if (kind == "okt") return make_okt;
  if (kind == "fast" || kind == "aki") {
    read_our_options(settings, ours);
    if (kind == "aki") ours.forbid_descent();
    return [ours](const Workload& workload) { return make_ours(workload, ours); };
  }
  if (kind == "nested") {
    NestedOptions options;
    settings.read("theta", options.frequent_threshold);
    settings.read("descent", options.descent_threshold);
    settings.read("granularity", options.granularity);
    settings.read("halve", options.halve);
    return [options](const Workload& workload) { return make_nested_fast(workload, options); };
  }
  if (kind == "ap") {
    ApTreeOptions options;
    settings.read("fanout", options.fanout);
    settings.read("leaf", options.leaf_size);
    settings.read("min-cell", options.min_cell);
    settings.read("rarest-first", options.rarest_first);
    return [options](const Workload& workload) { return make_ap_tree(workload, options); };
  }
  throw std::runtime_error("no index \"" + std::string(kind) + "\"");
}

Entrant read_entrant(std::string_view name, const OurOptions& ours) {
  const std::size_t colon = name.find(':');
  Settings settings;
  if (colon != std::string_view::npos) {
    for (const std::string_view setting : split(name.substr(colon + 1), ',')) settings.add(setting);
  }
  Entrant entrant{std::string(name), factory_for(name.substr(0, colon), settings, ours)};
  settings.refuse_unused();
  return entrant;
}

std::string decimal(double value, int digits) {
  std::array<char, 64> text{};
  const auto result =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::fixed, digits);
  return {text.begin(), result.ptr};
}

void print_row(const std::vector<std::string>& cells, bool tsv) {
  std::printf(tsv ? "%s" : "%-32s", cells[0].c_str());
  for (const std::string& cell : std::span(cells).subspan(1)) {
    std::printf(tsv ? "\t%s" : " %11s", cell.c_str());
  }
  std::printf("\n");
  std::fflush(stdout);
}

void compare(const std::vector<Entrant>& entrants, const Workload& workload, const Method& method,
             bool tsv) {
  print_row(
      {"index", "match_us", "insert_us", "bytes", "replication", "inserted", "posts", "matches"},
      tsv);
  std::vector<Factory> makers(entrants.size());
  std::ranges::transform(entrants, makers.begin(), &Entrant::make);
  const std::vector<Measurement> results = measure_all(makers, workload, method);
  for (std::size_t number = 0; number < entrants.size(); ++number) {
    const Entrant& entrant = entrants[number];
    const Measurement& result = results[number];
    const bool matched = result.posts != 0;
    print_row(
        {entrant.name, matched ? decimal(result.match_us, 3) : "-", decimal(result.insert_us, 3),
         decimal(result.bytes, 1), decimal(result.replication, 3), std::to_string(result.inserted),
         std::to_string(result.posts),
         matched ? std::to_string(result.digests.back().matches) : "-"},
        tsv);
    for (std::size_t other = 0; other < number; ++other) {
      if (!agree(result, results[other])) {
        throw std::runtime_error(entrant.name + " and " + entrants[other].name + " disagree");
      }
    }
  }
}

void compare_cleaning(std::string_view intervals, const Workload& workload, const OurOptions& ours,
                      bool tsv) {
  print_row({"interval", "clean_us", "bytes", "unreclaimed"}, tsv);
  for (const std::string_view interval : split(intervals, ',')) {
    const Cleaning result = measure_cleaning(workload, ours, parse<std::size_t>(interval));
    print_row({std::string(interval), decimal(result.clean_us, 3), decimal(result.bytes, 1),
               decimal(result.unreclaimed, 3)},
              tsv);
  }
}

void compare_pauses(std::string_view budgets, const Workload& workload, const OurOptions& ours,
                    bool tsv) {
  print_row({"budget", "insert_us", "sweep_us", "pass_ms"}, tsv);
  for (const std::string_view budget : split(budgets, ',')) {
    const Pauses result = measure_pauses(workload, ours, parse<std::uint64_t>(budget));
    print_row({std::string(budget), decimal(result.insert_us, 0), decimal(result.sweep_us, 0),
               decimal(result.pass_ms, 0)},
              tsv);
  }
}

void run(std::span<char*> arguments) {
  Settings settings;
  std::vector<std::string_view> names;
  for (const std::string_view argument : arguments) {
    if (argument == "--help") {
      std::fputs(kUsage, stdout);
      return;
    }
    argument.starts_with("--") ? settings.add(argument.substr(2)) : names.push_back(argument);
  }
  OurOptions ours;
  Method method;
  std::string folder;
  std::string intervals;
  std::string budgets;
  bool tsv = false;
  read_our_options(settings, ours);
  settings.read("repetitions", method.repetitions);
  settings.read("builds", method.builds);
  settings.read("time-limit", method.time_limit);
  settings.read("folder", folder);
  settings.read("clean-every", intervals);
  settings.read("pauses", budgets);
  settings.read("tsv", tsv);
  const Recipe recipe = folder.empty() ? read_recipe(settings) : Recipe{};
  settings.refuse_unused();
  if (!(intervals + budgets).empty() && !names.empty()) {
    throw std::runtime_error("--clean-every and --pauses take no index");
  }
  if (names.empty()) names.emplace_back("fast");
  std::vector<Entrant> entrants;
  for (const std::string_view name : names) entrants.push_back(read_entrant(name, ours));

  const Workload workload = folder.empty() ? generate(recipe) : read_folder(folder);
  if (!budgets.empty()) {
    compare_pauses(budgets, workload, ours, tsv);
  } else if (intervals.empty()) {
    compare(entrants, workload, method, tsv);
  } else {
    compare_cleaning(intervals, workload, ours, tsv);
  }
}

}  // namespace
}  // namespace fast::bench

int main(int argc, char** argv) {
  try {
    fast::bench::run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bench-core: %s (see --help)\n", error.what());
    return 1;
  }
}
