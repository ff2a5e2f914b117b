package io.budgetcast.server.store;

/** One ad's absolute sum in a series: that of a quarter, or its total. */
public record StoredSum(long adId, Series series, int quarter, int generation, long micros) {
  /** In place of a quarter. */
  public static final int TOTAL = -1;
}
