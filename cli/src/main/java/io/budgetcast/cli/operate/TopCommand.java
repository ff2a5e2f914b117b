package io.budgetcast.cli.operate;

import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Dataset;
import io.budgetcast.v1.GetOverviewRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.Overview;
import io.budgetcast.v1.RankedAd;
import io.budgetcast.v1.RankedClient;
import io.budgetcast.v1.TrafficSecond;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "top",
    description = "Show who causes one replica's load.",
    footer = {"", "Example:", "  budgetcast top --server replica-2:7400 --limit 20"})
public final class TopCommand implements Runnable {
  private static final int AVERAGED_SECONDS = 10;

  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Option(
      names = "--limit",
      paramLabel = "N",
      description = "The entries of each list, up to 20 (5).")
  private int limit = 5;

  @Override
  public void run() {
    if (limit < 1 || limit > 20) {
      throw new CommandFailure(CommandFailure.USAGE, "--limit must be from 1 to 20");
    }
    try (Remote remote = server.connect()) {
      Overview overview =
          remote.call(
              InsightServiceGrpc.getGetOverviewMethod(), GetOverviewRequest.getDefaultInstance());
      output.result(overview, () -> show(overview));
    }
  }

  static String describe(Dataset dataset) {
    return dataset.getSite()
        + (dataset.getOwn() ? ", this site's own" : ", because " + dataset.getReason());
  }

  private void show(Overview overview) {
    List<TrafficSecond> lately =
        overview
            .getTrafficList()
            .subList(
                Math.max(0, overview.getTrafficCount() - AVERAGED_SECONDS),
                overview.getTrafficCount());
    Function<ToIntFunction<TrafficSecond>, String> rate =
        figure -> count(Math.round(lately.stream().mapToInt(figure).average().orElse(0)));
    List<List<String>> rows =
        new ArrayList<>(
            List.of(
                List.of(
                    "Replica",
                    overview.getReplica()
                        + (overview.getProblem().isEmpty()
                            ? ", ready"
                            : ", not ready: " + overview.getProblem())),
                List.of(
                    "Connections",
                    count(overview.getConnections())
                        + ", with "
                        + count(overview.getSubscriptions())
                        + " subscriptions"),
                List.of(
                    "Ads",
                    count(overview.getAvailableAds())
                        + " available, "
                        + count(overview.getExhaustedAds())
                        + " exhausted, "
                        + count(overview.getErrorAds())
                        + " in error; about "
                        + count(overview.getDistinctAds())
                        + " active in the last minute"),
                List.of(
                    "Each second",
                    rate.apply(TrafficSecond::getCassandraReads)
                        + " reads, "
                        + rate.apply(TrafficSecond::getSpendEvents)
                        + " spend events, "
                        + rate.apply(TrafficSecond::getFlips)
                        + " flips, "
                        + rate.apply(TrafficSecond::getSubscriptionChanges)
                        + " subscription changes")));
    if (overview.hasDataset()) {
      rows.add(List.of("Dataset", describe(overview.getDataset())));
      rows.add(List.of("Ledger backlog", count(overview.getLedgerBacklogBytes()) + " bytes"));
    }
    if (overview.hasKafka()) {
      String problem = overview.getKafka().getProblem();
      rows.add(
          List.of(
              "Kafka lag",
              String.format(Locale.ROOT, "%.1f s", overview.getKafka().getLagMillis() / 1000.0)
                  + (problem.isEmpty() ? "" : ". " + problem)));
      long unusable = overview.getKafka().getUnusableTimes();
      if (unusable > 0) {
        rows.add(
            List.of("Unusable times", count(unusable) + " events were given the broker's time"));
      }
    }
    output.table(rows);
    clients("CHURN A MINUTE", overview.getClientsByChurnList());
    clients("SUBSCRIPTIONS", overview.getClientsBySubscriptionsList());
    clients("BACKLOG", overview.getClientsByBacklogList());
    ads("SPEND A MINUTE", overview.getAdsBySpendList(), Money::grouped);
    ads("FLIPS A MINUTE", overview.getAdsByFlipsList(), TopCommand::count);
    ads("READS A MINUTE", overview.getAdsByReadsList(), TopCommand::count);
    ads("SUBSCRIBERS", overview.getAdsBySubscribersList(), TopCommand::count);
  }

  private void clients(String figure, List<RankedClient> clients) {
    list(
        List.of("CLIENT", figure),
        clients.stream()
            .map(
                client ->
                    List.of(
                        client.getName().isEmpty() ? "(no name)" : client.getName(),
                        count(client.getCount())))
            .toList());
  }

  private void ads(String figure, List<RankedAd> ads, LongFunction<String> format) {
    list(
        List.of("AD", figure),
        ads.stream().map(ad -> List.of("" + ad.getAdId(), format.apply(ad.getCount()))).toList());
  }

  private void list(List<String> headings, List<List<String>> entries) {
    if (!entries.isEmpty()) {
      output.line("");
      output.table(Stream.concat(Stream.of(headings), entries.stream().limit(limit)).toList());
    }
  }

  private static String count(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }
}
