package io.budgetcast.server.kafka.mapping;

import com.google.common.primitives.Longs;
import io.budgetcast.server.kafka.decode.BadRecord;
import io.budgetcast.server.kafka.decode.Unset;
import io.budgetcast.server.kafka.decode.Unusable;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Makes one event from its values. Only its ad and its amount can make it unreadable. */
final class EventReader {
  private static final int LONGEST_LONG = 20;

  private final Locator adId;
  private final Locator amount;
  private final Locator time;
  private final Locator eventId;
  private final int microsExponent;
  private final Times times;

  EventReader(Mapping mapping, FieldPath eventLists) {
    adId = Locator.ofSingleValue(mapping.adId(), eventLists);
    amount = Locator.ofSingleValue(mapping.amount(), eventLists);
    time = Locator.ofSingleValue(mapping.time(), eventLists);
    eventId = Locator.ofSingleValue(mapping.eventId(), eventLists);
    microsExponent = mapping.microsExponent();
    times = new Times(mapping);
  }

  /** The outermost scope that an event's id may be from. */
  int scopeOfId() {
    return eventId.outermostScope();
  }

  @Nullable Object findId(@Nullable Object[] scopes) {
    return eventId.find(scopes);
  }

  String doubtAboutAmount() {
    return "it has no " + amount + ", and fields that its message type has not";
  }

  /**
   * Null for a protobuf message that is either free or has its amount in an unknown field. Throws
   * {@link BadRecord}.
   */
  @Nullable Event read(@Nullable Object[] scopes, String id, long brokerMillis, Present now) {
    long ad = ad(adId.find(scopes));
    Object given = amount.find(scopes);
    if (given instanceof Unset unset && unset.meaning() == Unset.Meaning.DOUBTFUL) {
      return null;
    }
    long micros;
    int fraction = 0;
    if (given instanceof Long whole && microsExponent == 0) {
      micros = whole;
    } else {
      BigDecimal exact =
          number(given, amount)
              .scaleByPowerOfTen(microsExponent)
              .setScale(Event.FRACTION_DIGITS, RoundingMode.HALF_EVEN);
      BigDecimal floor = exact.setScale(0, RoundingMode.FLOOR);
      micros = floor.toBigInteger().bitLength() < Long.SIZE ? floor.longValue() : Long.MIN_VALUE;
      fraction = exact.subtract(floor).unscaledValue().intValue();
    }
    if (micros == Long.MIN_VALUE || (micros == Long.MAX_VALUE && fraction > 0)) {
      throw new BadRecord(amount + " does not fit into 64 bits of micros");
    }
    Object stated = time.find(scopes);
    boolean missing = stated == null || stated instanceof Unset || stated.equals(0L);
    OptionalLong own = stated == null || missing ? OptionalLong.empty() : times.millis(stated);
    boolean usable = own.isPresent() && now.allows(own.getAsLong());
    return new Event(
        ad,
        micros,
        fraction,
        usable ? own.getAsLong() : now.orNow(brokerMillis),
        usable
            ? Event.TimeSource.OWN
            : missing ? Event.TimeSource.MISSING : Event.TimeSource.UNUSABLE,
        id,
        Event.fingerprint(id, ad, micros, fraction));
  }

  private long ad(@Nullable Object value) {
    if (value instanceof Long whole) {
      return whole;
    }
    Long digits =
        value instanceof String text && text.length() <= LONGEST_LONG ? Longs.tryParse(text) : null;
    try {
      return digits != null ? digits : number(value, adId).longValueExact();
    } catch (ArithmeticException e) {
      throw new BadRecord(adId + " is not a whole number that fits into 64 bits");
    }
  }

  private static BigDecimal number(@Nullable Object value, Locator path) {
    if (value instanceof Unset unset && unset.meaning() == Unset.Meaning.DEFAULT) {
      return number(unset.standard(), path);
    }
    if (value == null || value instanceof Unset) {
      throw new BadRecord("it has no " + path);
    }
    BigDecimal number = Values.number(value);
    if (number == null) {
      throw new BadRecord(
          path + " " + (value instanceof Unusable broken ? broken.reason() : "is not a number"));
    }
    return number;
  }
}
