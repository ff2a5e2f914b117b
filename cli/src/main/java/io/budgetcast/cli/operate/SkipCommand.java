package io.budgetcast.cli.operate;

import io.budgetcast.v1.KafkaServiceGrpc;
import io.budgetcast.v1.SkipRecordsRequest;
import io.budgetcast.v1.SkipRecordsResponse;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Gives up the unreadable records that hold a partition. */
@Command(
    name = "skip",
    description =
        "Give up the unreadable records in a range of offsets, at the called site. The range's"
            + " readable records still count.",
    footer = {"", "Example:", "  budgetcast kafka skip impressions-3 --from 1200 --to 1499"})
public final class SkipCommand implements Runnable {
  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "TOPIC-PARTITION", description = "As top and why name it.")
  private String partition = "";

  @Option(
      names = "--from",
      required = true,
      paramLabel = "OFFSET",
      description = "The first offset.")
  private long from;

  @Option(
      names = "--to",
      paramLabel = "OFFSET",
      description = "The last offset (the last that the partition has now).")
  private @Nullable Long to;

  @Override
  public void run() {
    SkipRecordsRequest.Builder request =
        SkipRecordsRequest.newBuilder().setPartition(partition).setFirstOffset(from);
    if (to != null) {
      request.setLastOffset(to);
    }
    try (Remote remote = server.connect()) {
      SkipRecordsResponse skipped =
          remote.call(KafkaServiceGrpc.getSkipRecordsMethod(), request.build());
      output.result(
          skipped,
          () ->
              output.line(
                  "The unreadable records of %s from offset %d to %d are set aside, and their spend is not counted."
                      .formatted(partition, from, skipped.getLastOffset())));
    }
  }
}
