package io.budgetcast.loadtest.bench;

import io.budgetcast.cli.Logs;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.stores.LocalStoreException;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Runs the rows that are named, or all, and writes the table and chart of every row measured so
 * far.
 */
public final class Benchmarks {
  private static final List<String> ROWS =
      IntStream.rangeClosed(1, 26).mapToObj(Integer::toString).toList();

  private Benchmarks() {}

  public static void main(String[] arguments) throws Exception {
    Logs.configure(false, "error");
    List<String> rows = arguments.length == 0 ? ROWS : List.of(arguments);
    if (!ROWS.containsAll(rows)) {
      System.err.println("the rows are " + String.join(" ", ROWS));
      System.exit(2);
    }
    Report report = new Report(Checkout.file("loadtest/target/benchmarks"));
    if (rows.contains("1")) {
      report.save(LookUp.measure());
    }
    if (rows.contains("25")) {
      report.save(LookUp.withPassRates());
    }
    if (!List.of("1", "25").containsAll(rows)) {
      try (LocalStack stack = new LocalStack()) {
        for (String row : rows) {
          switch (row) {
            case "2" -> report.save(Delivery.snapshot(stack));
            case "3" -> report.save(Delivery.massChange(stack));
            case "4" -> report.save(Delivery.broadcast(stack));
            case "5" -> report.save(Scale.storeReads(stack));
            case "6" -> report.save(Scale.reconnect(stack));
            case "7" -> report.save(Scale.growth(stack));
            case "8" -> report.save(Scale.noisyNeighbour(stack));
            case "9" -> report.save(Recording.crossing(stack));
            case "10" -> report.save(Recording.throughput(stack));
            case "11" -> report.save(Sharing.measure(stack));
            case "12" -> report.save(Overhead.measure(stack));
            case "13" -> report.save(BesideRelease.measure(stack));
            case "14" -> report.save(ManyAds.hundredThousand(stack));
            case "15" -> report.save(ManyAds.million(stack));
            case "16" -> report.save(ManyAds.awkwardTables(stack));
            case "17" -> report.save(GroupRows.crossing(stack));
            case "18" -> report.save(GroupRows.eventCost(stack));
            case "19" -> report.save(GroupRows.hundredThousand(stack));
            case "20" -> report.save(KafkaRows.jsonThroughput(stack));
            case "21" -> report.save(KafkaRows.crossing(stack));
            case "22" -> report.save(Delivery.endToEnd(stack));
            case "23" -> report.save(StartUp.measure(stack));
            case "24" -> report.save(KafkaRows.avroThroughput(stack));
            case "26" -> report.save(PacedAds.measure(stack));
            default -> {}
          }
        }
      } catch (LocalStoreException e) {
        System.err.println(e.getMessage());
        System.exit(1);
      }
    }
    System.out.println("The table and the chart are in " + report.write());
    System.exit(0);
  }
}
