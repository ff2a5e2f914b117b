package io.budgetcast.server.ledger;

/** A batch was refused because an ad's total would pass 64 bits. */
public final class SumOverflow extends RuntimeException {
  /** Why an event that does it is not counted. */
  public static final String REASON = "the ad's total would overflow 64 bits";

  private final long adId;
  private final long totalBefore;

  SumOverflow(long adId, long totalBefore) {
    super("the total of ad " + adId + " would overflow", null, false, false);
    this.adId = adId;
    this.totalBefore = totalBefore;
  }

  public long adId() {
    return adId;
  }

  public long totalBefore() {
    return totalBefore;
  }
}
