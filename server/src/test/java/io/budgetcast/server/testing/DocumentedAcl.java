package io.budgetcast.server.testing;

import io.budgetcast.stores.LocalRedis;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The least ACL, as docs/redis.md gives it. */
public final class DocumentedAcl {
  private DocumentedAcl() {}

  /** The command that makes the user budgetcast, with the password secret, for a prefix. */
  public static String command(String prefix) {
    return block("ACL SETUSER budgetcast reset", prefix);
  }

  /** The one that lets that user mend Cassandra as well. */
  public static String forRepairs() {
    return block("ACL SETUSER budgetcast +", "");
  }

  private static String block(String beginning, String prefix) {
    try {
      String page =
          Files.readString(Path.of(System.getProperty("budgetcast.checkout"), "docs/redis.md"));
      int from = page.indexOf(beginning);
      return page.substring(from, page.indexOf("```", from))
          .replace("budgetcast:", prefix + ":")
          .replaceAll("\\s+", " ")
          .strip();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static String uri(LocalRedis redis) {
    return "redis://budgetcast:secret@127.0.0.1:" + redis.port();
  }
}
