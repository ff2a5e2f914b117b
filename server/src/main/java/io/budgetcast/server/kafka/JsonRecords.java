package io.budgetcast.server.kafka;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.google.common.base.Splitter;
import io.budgetcast.v1.SpendEvent;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads JSON records in one pass. No number goes through a double. It is for one thread. */
final class JsonRecords implements RecordFormat {
  private static final JsonFactory JSON = new JsonFactory();

  /** An offset may be written +01, +0100 or +01:00. */
  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE_TIME)
          .appendPattern("[XXX][XX][X]")
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  /** More would make the arithmetic slow, and no value that fits has as many. */
  private static final int LONGEST_NUMBER = 60;

  /** One name in a path. Its value is a Long, or else text, and belongs to the current record. */
  private static final class Place {
    final String path;
    final Map<String, Place> inner = new HashMap<>();
    @Nullable Object value;

    Place(String path) {
      this.path = path;
    }
  }

  private final JsonLayout layout;
  private final Place root = new Place("");
  private final List<Place> wanted = new ArrayList<>();
  private final Place adId;
  private final Place amount;
  private final Place time;
  private final @Nullable Place eventId;
  private final Map<Place, Set<String>> only = new HashMap<>();
  private final Map<Place, Set<String>> skip = new HashMap<>();

  JsonRecords(JsonLayout layout, boolean withEventIds) {
    this.layout = layout;
    adId = place(layout.adId());
    amount = place(layout.amount());
    time = place(layout.time());
    eventId = withEventIds ? place(layout.eventId()) : null;
    layout.only().keySet().forEach(path -> only.put(place(path), layout.only().get(path)));
    layout.skip().keySet().forEach(path -> skip.put(place(path), layout.skip().get(path)));
  }

  private Place place(String path) {
    Place place = root;
    for (String name : Splitter.on('.').split(path)) {
      place = place.inner.computeIfAbsent(name, unused -> new Place(path));
    }
    wanted.add(place);
    return place;
  }

  @Override
  public SpendEvent.@Nullable Builder decode(byte[] value) {
    wanted.forEach(place -> place.value = null);
    try (JsonParser parser = JSON.createParser(value)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw new BadRecord("it is not a JSON object");
      }
      readObject(parser, root);
      if (parser.nextToken() != null) {
        throw new BadRecord("it has more than one JSON value");
      }
    } catch (IOException e) {
      throw new BadRecord(
          "it is not JSON"
              + (e instanceof JsonProcessingException wrong && wrong.getLocation() != null
                  ? ", from byte " + wrong.getLocation().getByteOffset()
                  : ""));
    }
    return skipped() ? null : event();
  }

  private static void readObject(JsonParser parser, Place object) throws IOException {
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      Place place = object.inner.get(name);
      JsonToken token = parser.nextToken();
      if (place == null || token == JsonToken.VALUE_NULL) {
        parser.skipChildren();
      } else if (token == JsonToken.START_OBJECT && !place.inner.isEmpty()) {
        readObject(parser, place);
      } else if (place.value != null) {
        throw new BadRecord("it has " + place.path + " twice");
      } else if (place.inner.isEmpty()) {
        boolean fits =
            token == JsonToken.VALUE_NUMBER_INT
                && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER;
        place.value = fits ? (Object) parser.getLongValue() : parser.getText();
        parser.skipChildren();
      } else {
        parser.skipChildren();
      }
    }
  }

  private boolean skipped() {
    for (Map.Entry<Place, Set<String>> rule : only.entrySet()) {
      if (!rule.getValue().contains(String.valueOf(rule.getKey().value))) {
        return true;
      }
    }
    for (Map.Entry<Place, Set<String>> rule : skip.entrySet()) {
      if (rule.getValue().contains(String.valueOf(rule.getKey().value))) {
        return true;
      }
    }
    return false;
  }

  private SpendEvent.Builder event() {
    SpendEvent.Builder event =
        SpendEvent.newBuilder()
            .setAdId(scaled(adId, 0, RoundingMode.UNNECESSARY))
            .setMicros(scaled(amount, layout.microsExponent(), RoundingMode.HALF_EVEN));
    if (time.value != null) {
      event.setOccurredAtMillis(millis());
    }
    return eventId == null || eventId.value == null
        ? event
        : event.setEventId(eventId.value.toString());
  }

  private long millis() {
    if (!(time.value instanceof String text && text.contains(":"))) {
      return scaled(time, layout.millisExponent(), RoundingMode.FLOOR);
    }
    try {
      return OffsetDateTime.parse(text.replace(' ', 'T'), TIME).toInstant().toEpochMilli();
    } catch (DateTimeException | ArithmeticException e) {
      throw new BadRecord(
          time.path + " is not a time with an offset, such as 2027-03-01T12:00:00Z");
    }
  }

  private static long scaled(Place place, int exponent, RoundingMode rounding) {
    Object value = place.value;
    if (value == null) {
      throw new BadRecord("it has no " + place.path);
    }
    if (exponent == 0 && value instanceof Long whole) {
      return whole;
    }
    try {
      String text = value.toString();
      BigDecimal number =
          text.length() > LONGEST_NUMBER ? null : new BigDecimal(text).scaleByPowerOfTen(exponent);
      if (number != null && Math.abs((long) number.scale()) <= LONGEST_NUMBER) {
        return number.setScale(0, rounding).longValueExact();
      }
    } catch (NumberFormatException | ArithmeticException e) {
      throw notANumber(place, rounding);
    }
    throw notANumber(place, rounding);
  }

  private static BadRecord notANumber(Place place, RoundingMode rounding) {
    return new BadRecord(
        place.path
            + " is not a "
            + (rounding == RoundingMode.UNNECESSARY ? "whole " : "")
            + "number that fits into 64 bits");
  }
}
