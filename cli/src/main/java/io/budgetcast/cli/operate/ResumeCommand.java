package io.budgetcast.cli.operate;

import io.budgetcast.v1.KafkaServiceGrpc;
import io.budgetcast.v1.ResumePartitionsRequest;
import io.budgetcast.v1.ResumePartitionsResponse;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Says where halted partitions go on. */
@Command(
    name = "resume",
    description =
        "Say where the called site goes on in partitions that are halted, since their log was cut"
            + " back, has lost records or is on another cluster. A place is an offset, earliest,"
            + " latest, or a time such as 2027-03-01T00:00Z.",
    footer = {
      "",
      "Examples:",
      "  budgetcast kafka resume impressions-3=1200",
      "  budgetcast kafka resume --from 2027-03-01T09:30Z"
    })
public final class ResumeCommand implements Runnable {
  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(
      paramLabel = "TOPIC-PARTITION=PLACE",
      arity = "0..*",
      description = "The place of one partition.")
  private Map<String, String> places = new LinkedHashMap<>();

  @Option(
      names = "--from",
      paramLabel = "PLACE",
      description = "The place of all other halted ones.")
  private String others = "";

  @Override
  public void run() {
    if (places.isEmpty() && others.isEmpty()) {
      throw new CommandFailure(CommandFailure.USAGE, "give --from PLACE, or TOPIC-PARTITION=PLACE");
    }
    try (Remote remote = server.connect()) {
      ResumePartitionsResponse resumed =
          remote.call(
              KafkaServiceGrpc.getResumePartitionsMethod(),
              ResumePartitionsRequest.newBuilder().putAllPlaces(places).setOthers(others).build());
      output.result(
          resumed,
          () ->
              new TreeMap<>(resumed.getOffsetsMap())
                  .forEach(
                      (name, offset) -> output.line(name + " goes on at offset " + offset + ".")));
    }
  }
}
