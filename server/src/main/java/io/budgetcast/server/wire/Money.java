package io.budgetcast.server.wire;

import java.math.BigDecimal;
import java.util.Locale;

/** Writes micros as currency units, exactly and with at least two decimals. */
public final class Money {
  private Money() {}

  /** For people, as in 1,234.50. */
  public static String grouped(long micros) {
    BigDecimal units = units(micros);
    return String.format(Locale.ROOT, "%,." + units.scale() + "f", units);
  }

  /** For programs, as in 1234.50. */
  public static String plain(long micros) {
    return units(micros).toPlainString();
  }

  /** Never three decimals, which read as thousands where the decimal mark is a comma. */
  private static BigDecimal units(long micros) {
    BigDecimal units = BigDecimal.valueOf(micros, 6).stripTrailingZeros();
    return units.setScale(units.scale() == 3 ? 4 : Math.max(2, units.scale()));
  }
}
