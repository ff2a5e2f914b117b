package io.budgetcast.cli.operate;

import java.io.PrintWriter;
import java.util.Locale;

/**
 * A bar on standard error. Off a terminal it takes a line for each fifth. Short work shows none.
 */
public final class Progress implements AutoCloseable {
  private static final int WIDTH = 30;

  private final PrintWriter err;
  private final String work;
  private final int total;
  private int done;

  public Progress(PrintWriter err, String work, int total) {
    this.err = err;
    this.work = work;
    this.total = total;
  }

  public int done() {
    return done;
  }

  public void advance(int by) {
    long fifthBefore = 5L * done / total;
    done += by;
    if (total <= Remote.ADS_PER_CALL) {
      return;
    }
    int full = (int) ((long) WIDTH * done / total);
    String bar =
        String.format(
            Locale.ROOT,
            "%-9s [%s%s] %,d of %,d",
            work,
            "#".repeat(full),
            " ".repeat(WIDTH - full),
            done,
            total);
    if (Output.onTerminal()) {
      err.print("\r" + bar);
      err.flush();
    } else if (5L * done / total > fifthBefore) {
      err.println(bar);
    }
  }

  @Override
  public void close() {
    if (Output.onTerminal() && total > Remote.ADS_PER_CALL && done > 0) {
      err.println();
    }
  }
}
