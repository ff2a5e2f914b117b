package io.budgetcast.server;

import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;

/** Turns a port that cannot be used into a {@link StartupException} that names its setting. */
public final class PortCheck {
  private PortCheck() {}

  /** Finds a busy port before anything slow has started, and without Akka's stack trace. */
  public static void checkFree(Settings settings) {
    checkFree(settings.host(), settings.port(), "port");
    checkFree(settings.host(), settings.adminPort(), "admin-port");
  }

  private static void checkFree(String host, int port, String setting) {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(new InetSocketAddress(host, port));
    } catch (IOException e) {
      throw new StartupException(
          "cannot listen on "
              + host
              + ":"
              + port
              + " (budgetcast."
              + setting
              + "): "
              + e.getMessage(),
          e);
    }
  }

  static int bound(CompletionStage<Integer> binding, String setting) {
    try {
      return binding.toCompletableFuture().join();
    } catch (CompletionException e) {
      throw new StartupException(
          "cannot listen on budgetcast." + setting + ": " + Refusal.unwrap(e).getMessage(), e);
    }
  }
}
