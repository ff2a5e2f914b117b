package io.budgetcast.cli;

import io.budgetcast.client.BudgetClient;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * Runs a replica and some commands, only to have their classes loaded. Its stores are a socket of
 * its own that hangs up, so it needs none and touches none.
 */
public final class Rehearsal {
  private static final String LOOPBACK = "127.0.0.1";

  private Rehearsal() {}

  public static void main(String[] arguments) throws IOException {
    Logs.configure(false, "info");
    try (ServerSocket stores = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
      new Thread(() -> hangUp(stores)).start();
      String address = LOOPBACK + ":" + stores.getLocalPort();
      Map<String, String> flags =
          Map.of(
              "port",
              "0",
              "admin-port",
              "0",
              "cassandra.contact-points",
              address,
              "redis.uri",
              "redis://" + address);
      try (Replica replica =
          Replica.start(Settings.of(SettingsSources.merge(null, Map.of(), flags)))) {
        for (String command :
            List.of("top", "why 1", "budget get 1", "budget set 1 --total 1", "spend add 1 1")) {
          int unused =
              Main.commandLine()
                  .execute(
                      (command + " --server " + LOOPBACK + ":" + replica.port()).split(" ", -1));
        }
        try (BudgetClient client = BudgetClient.connect(LOOPBACK + ":" + replica.port())) {
          client.subscribe(1);
          boolean unused = client.awaitSnapshot(Duration.ofSeconds(2));
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
        }
      }
    }
    System.exit(0);
  }

  private static void hangUp(ServerSocket stores) {
    try {
      while (true) {
        stores.accept().close();
      }
    } catch (IOException closed) {
      // The rehearsal is over.
    }
  }
}
