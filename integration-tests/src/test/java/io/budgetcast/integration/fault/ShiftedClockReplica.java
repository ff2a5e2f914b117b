package io.budgetcast.integration.fault;

import io.budgetcast.cli.Logs;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.time.Ticker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;

/** A replica whose calendar is off by the milliseconds that a file holds at the moment. */
final class ShiftedClockReplica {
  private static final long REREAD_MILLIS = 250;

  private static volatile long shiftMillis;

  private ShiftedClockReplica() {}

  /** Takes the file, and then settings as {@code name=value}. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    Path shiftFile = Path.of(arguments[0]);
    Map<String, String> flags = new HashMap<>();
    for (String setting : Arrays.asList(arguments).subList(1, arguments.length)) {
      int equals = setting.indexOf('=');
      flags.put(setting.substring(0, equals), setting.substring(equals + 1));
    }
    Settings settings = Settings.of(SettingsSources.merge(null, Map.of(), flags));
    Logs.configure(settings.jsonLogs(), settings.logLevel());
    Ticker shifted =
        new Ticker() {
          @Override
          public long epochMillis() {
            return System.currentTimeMillis() + shiftMillis;
          }

          @Override
          public long nanos() {
            return System.nanoTime();
          }
        };
    shiftMillis = Long.parseLong(Files.readString(shiftFile));
    Replica replica = Replica.start(settings, shifted, UnaryOperator.identity());
    while (!replica.stopped().toCompletableFuture().isDone()) {
      Thread.sleep(REREAD_MILLIS);
      shiftMillis = Long.parseLong(Files.readString(shiftFile));
    }
    System.exit(1);
  }
}
