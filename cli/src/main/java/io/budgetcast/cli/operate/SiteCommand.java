package io.budgetcast.cli.operate;

import io.budgetcast.v1.PinDatasetRequest;
import io.budgetcast.v1.SiteServiceGrpc;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "site",
    description = "Override a site's choice of dataset.",
    subcommands = {SiteCommand.Pin.class, SiteCommand.Unpin.class})
public final class SiteCommand {
  private static void pin(ServerOptions server, Output output, String site, String words) {
    try (Remote remote = server.connect()) {
      remote.call(
          SiteServiceGrpc.getPinDatasetMethod(),
          PinDatasetRequest.newBuilder().setSite(site).build());
      output.result(Map.of("pinned", site), words);
    }
  }

  @Command(
      name = "pin",
      description = "Have all replicas of the called site rely on one dataset.",
      footer = {"", "Example:", "  budgetcast site pin west --server budgetcast.east:7400"})
  static final class Pin implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "SITE", description = "The site itself or one of its fallbacks.")
    private String site = "";

    @Override
    public void run() {
      if (site.isEmpty()) {
        throw new CommandFailure(CommandFailure.USAGE, "the site's name is empty");
      }
      pin(server, output, site, "Pinned to the dataset of " + site + ".");
    }
  }

  @Command(
      name = "unpin",
      description = "Let the called site choose again.",
      footer = {"", "Example:", "  budgetcast site unpin"})
  static final class Unpin implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Override
    public void run() {
      pin(server, output, "", "The site chooses its dataset again.");
    }
  }
}
