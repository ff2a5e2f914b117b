package io.budgetcast.server.dispatch;

import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.source.ReadHorizon;
import java.util.OptionalLong;

/**
 * One message to a client. Without ads it is a heartbeat; a token of 0 is none.
 *
 * @param passRates those of the available ads, or none if all are 1
 * @param exhaustedForSeconds how long all of the exhausted ads have been so, at least
 * @param limit the limit that all ads in error are past, or empty
 */
@SuppressWarnings("ArrayRecordComponent") // Boxing would cost more than all else; never compared.
public record Update(
    long[] available,
    float[] passRates,
    long[] exhausted,
    int exhaustedForSeconds,
    long[] error,
    long syncToken,
    String limit,
    Notices notices) {
  static final float[] ALL_PASS = {};
  private static final long[] NONE = {};

  /**
   * What a message says of the replica.
   *
   * @param readHorizonMillis the {@link ReadHorizon}, counted from the start of the stream
   */
  public record Notices(boolean draining, boolean full, OptionalLong readHorizonMillis) {
    static final Notices NONE = new Notices(false, false, OptionalLong.empty());
  }

  static Update of(
      long[] available,
      float[] passRates,
      long[] exhausted,
      int exhaustedForSeconds,
      long[] error,
      long syncToken) {
    return new Update(
        available, passRates, exhausted, exhaustedForSeconds, error, syncToken, "", Notices.NONE);
  }

  static Update ofRates(long[] available, float[] passRates, long syncToken) {
    return of(available, passRates, NONE, 0, NONE, syncToken);
  }

  static Update withoutAds(long syncToken) {
    return of(NONE, ALL_PASS, NONE, 0, NONE, syncToken);
  }

  static Update overLimit(long[] adIds, Limit limit) {
    return new Update(NONE, ALL_PASS, NONE, 0, adIds, 0, limit.toString(), Notices.NONE);
  }

  Update with(Notices current) {
    return new Update(
        available, passRates, exhausted, exhaustedForSeconds, error, syncToken, limit, current);
  }

  public boolean draining() {
    return notices.draining();
  }

  public int size() {
    return available.length + exhausted.length + error.length;
  }
}
