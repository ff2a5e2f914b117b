package io.budgetcast.server.cassandra;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.time.Futures;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Confirms many {@link RisingCell}s at little cost, since a loader copies whole tables. */
final class ReadBack {
  private static final int SAMPLE = 8;
  private static final int AT_ONCE = 64;

  private ReadBack() {}

  /**
   * Confirms a few, and all if any of those has been restamped. Completes with whether any has.
   *
   * @param all whether some are known to be
   */
  static <T> CompletionStage<Boolean> confirm(
      List<T> written, boolean all, Function<T, RisingCell> cell) {
    Function<List<T>, CompletionStage<Boolean>> confirm =
        some ->
            Futures.inChunks(
                    some, AT_ONCE, chunk -> Futures.all(chunk, each -> cell.apply(each).confirm()))
                .thenApply(restamped -> restamped.contains(true));
    if (all || written.size() <= SAMPLE) {
      return confirm.apply(written);
    }
    // In pairs, since an ad's total and its quarters lie side by side and are in different tables.
    int step = 2 * written.size() / SAMPLE;
    return confirm
        .apply(
            IntStream.range(0, SAMPLE)
                .mapToObj(index -> written.get(index / 2 * step + index % 2))
                .toList())
        .thenCompose(found -> found ? confirm.apply(written) : completedFuture(false));
  }
}
