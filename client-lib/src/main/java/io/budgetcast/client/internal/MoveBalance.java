package io.budgetcast.client.internal;

/**
 * What a move would do to the ads that can be served. An ad that the new replica calls exhausted is
 * no loss, since that is news; nor is an error for an ad that is not being served anyway.
 *
 * @param served the ads that are available now
 * @param losses those of them for which the new replica has an error or no answer
 * @param gains the ads in error or unknown that the new replica calls available
 */
record MoveBalance(int served, int losses, int gains) {
  static MoveBalance of(AdTable table) {
    int[] losses = {0};
    int[] gains = {0};
    table.previewSwap(
        (adId, from, to) -> {
          losses[0] += from == AdTable.AVAILABLE && to != AdTable.EXHAUSTED ? 1 : 0;
          gains[0] += to == AdTable.AVAILABLE && from != AdTable.EXHAUSTED ? 1 : 0;
        });
    return new MoveBalance(table.count(AdTable.AVAILABLE), losses[0], gains[0]);
  }

  boolean gainsMoreThanItLoses() {
    return gains > losses;
  }

  /** A replica that is draining will soon take every ad with it, so up to half are worth losing. */
  boolean beatsDraining() {
    return losses - gains <= served / 2;
  }
}
