package io.budgetcast.cli.sheet;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Notices when one file has several currencies, since amounts are stored without one. */
final class Currencies {
  private static final int MOST_KEPT = 20;

  /** For a sign, the codes and longer signs that it can stand for. */
  private static final Map<String, String> MEANINGS =
      Map.of(
          "$", "\\p{L}+\\$|\\w\\wD|MXN|ARS|CLP|COP",
          "US$", "USD",
          "R$", "BRL",
          "€", "EUR",
          "£", "GBP|\\w+£",
          "¥", "JPY|CNY|\\w+¥",
          "₹", "INR",
          "KR", "SEK|NOK|DKK|ISK",
          "FR", "CHF",
          "ZŁ", "PLN");

  private final Map<String, Integer> firstRows = new LinkedHashMap<>();

  void add(int row, String sign) {
    if (!sign.isEmpty() && firstRows.size() < MOST_KEPT) {
      firstRows.putIfAbsent(sign.toUpperCase(Locale.ROOT).replace(".", "").replace('￥', '¥'), row);
    }
  }

  Optional<String> warning() {
    List<String> distinct =
        firstRows.keySet().stream().filter(sign -> !standsForAnother(sign)).toList();
    return distinct.size() < 2
        ? Optional.empty()
        : Optional.of(
            distinct.stream()
                .map(sign -> sign + " (first in row " + firstRows.get(sign) + ")")
                .collect(
                    Collectors.joining(
                        ", ",
                        "Warning: the file has several currencies, and amounts are not converted: ",
                        "")));
  }

  private boolean standsForAnother(String sign) {
    String meanings = MEANINGS.get(sign);
    return meanings != null && firstRows.keySet().stream().anyMatch(each -> each.matches(meanings));
  }
}
