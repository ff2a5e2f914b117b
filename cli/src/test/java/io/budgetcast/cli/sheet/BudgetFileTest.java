package io.budgetcast.cli.sheet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.budgetcast.v1.Budget;
import io.budgetcast.v1.Pacing;
import java.io.IOException;
import java.nio.charset.Charset;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class BudgetFileTest {
  private static final ImportOptions NO_FLAGS = Sheets.flags();
  private static final String SAMPLE =
      """
      ad_id,total,daily,time_zone,start,end,pacing
      42,12500.50,300,Europe/Berlin,2027-03-15,2027-03-28,even
      -7,0.25,,,,2027-04-30 18:30,
      """;
  private static final List<Budget> BUDGETS =
      List.of(
          Budget.newBuilder()
              .setAdId(42)
              .setTotalMicros(12_500_500_000L)
              .setDailyMicros(300_000_000)
              .setTimeZone("Europe/Berlin")
              .setStartsAtMillis(millis("2027-03-14T23:00:00Z"))
              .setEndsAtMillis(millis("2027-03-28T22:00:00Z"))
              .setPacing(Pacing.PACING_EVEN)
              .build(),
          Budget.newBuilder()
              .setAdId(-7)
              .setTotalMicros(250_000)
              .setEndsAtMillis(millis("2027-04-30T18:30:00Z"))
              .build());

  private static long millis(String time) {
    return Instant.parse(time).toEpochMilli();
  }

  private static List<Budget> budgets(byte[] bytes, ImportOptions options) {
    BudgetFile file = new BudgetFile(bytes, options);
    assertThat(file.problems().first()).isEmpty();
    return file.rows().stream().map(row -> row.change().applyTo(null)).toList();
  }

  private static List<Budget> budgets(String text) {
    return budgets(text.getBytes(UTF_8), NO_FLAGS);
  }

  private static List<String> problems(String text) {
    return new BudgetFile(text.getBytes(UTF_8), NO_FLAGS).problems().first();
  }

  static Stream<String> layouts() {
    return Stream.of(
        SAMPLE,
        SAMPLE.strip(),
        "\uFEFF" + SAMPLE.replace("\n", "\r\n"),
        SAMPLE.replace("\n", "\r"),
        SAMPLE.replace(',', '\t'),
        "sep=;\n" + SAMPLE.replace(',', ';').replace('.', ','),
        SAMPLE.replace(",", " , "),
        SAMPLE.replaceAll("(?m)^(.+)$", "\"$1\"").replace(",", "\",\""),
        "Spring \"final, by ad_id\n\n,,\n" + SAMPLE.replace("\n", "\n,,,,,,\n\n"),
        SAMPLE.toUpperCase(Locale.ROOT).replace("AD_ID", "Ad ID").replace("TIME_ZONE", "Time zone"),
        SAMPLE.replaceAll("(?m)^([^,]+),(.+)$", "$2,$1"),
        SAMPLE
            .replaceAll("(?m)^(?=.)", "\"Total spend,\nso far\",")
            .replace("\n\"Total spend,\nso far\",", "\nShoes,"),
        SAMPLE.replace("\n", ",,\n"),
        SAMPLE.replace("42,", "\"=\"\"42\"\"\",").replace("-7", "'-7"));
  }

  @ParameterizedTest
  @MethodSource("layouts")
  void layout_makesNoDifference(String text) {
    assertThat(budgets(text)).isEqualTo(BUDGETS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UTF-8",
        "UTF-16",
        "x-UTF-16LE-BOM",
        "UTF-16LE",
        "UTF-16BE",
        "X-UTF-32LE-BOM",
        "windows-1252",
        "windows-1250"
      })
  void encoding_makesNoDifference(String charset) {
    String text = "Frühling\n" + SAMPLE.replace("12500.50", "12\u00a0500.50\u00a0€");

    assertThat(budgets(text.getBytes(Charset.forName(charset)), NO_FLAGS)).isEqualTo(BUDGETS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "12,500.50",
        "12.500,50",
        "12500,5",
        "12 500,50",
        "12\u202f500,50 €",
        "12'500.50",
        "$12,500.50",
        "US$ 12500.5",
        "EUR 12.500,50",
        "12500.500",
        "1.25005E+04",
        "1,25005e4",
        "kr. 12.500,50",
        "12 500,50 zł",
        " £12,500.50000000 "
      })
  void amount_readsInEachSpelling(String amount) {
    assertThat(budgets(SAMPLE.replace("12500.50", '"' + amount + '"'))).isEqualTo(BUDGETS);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1,234,567|1234567000000",
        "1.234.567|1234567000000",
        "12,34,567.5|1234567500000",
        "0,125|125000",
        ".5|500000",
        "300,-|300000000",
        "9223372036854.775807|9223372036854775807"
      })
  void amount_isExact(String text, long micros) {
    assertThat(Amounts.cell(text, null)).isEqualTo(micros);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "15.03.2027",
        "15/03/2027",
        "3/15/2027",
        "15-03-2027",
        "2027/3/15",
        "20270315",
        "15-Mar-27",
        "15 March 2027",
        "Monday, March 15th, 2027",
        "Mar 15 2027",
        "2027年3月15日",
        "2027-03-15 00:00:00",
        "3/15/2027 12:00 AM",
        "2027-03-14T23:00:00.000Z",
        "2027-03-14 23:00 UTC",
        "2027-03-15 02:00 +0300",
        "2027-03-14 24:00"
      })
  void date_readsInEachSpelling(String date) {
    assertThat(budgets(SAMPLE.replace("2027-03-15", '"' + date + '"'))).isEqualTo(BUDGETS);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "12500.50|1,234|total|--decimal",
        "12500.50|1.234|total|--decimal",
        "12500.50|1,23,4|total|separators",
        "12500.50|12 50|total|separators",
        "12500.50|(5.00)|total|negative",
        "12500.50|-$5|total|negative",
        "12500.50|-|total|not an amount",
        "12500.50|#REF!|total|not an amount",
        "12500.50|10k|total|not a currency",
        "12500.50|50¢|total|not a currency",
        "12500.50|50 K€|total|not a currency",
        "12500.50|1.5M$|total|not a currency",
        "12500.50|5%|total|not a currency",
        "12500.50|1.23457E+11|total|rounded",
        "12500.50|0.0000001|total|six decimals",
        "12500.50|9223372036855|total|largest",
        "2027-03-15|03/04/2027|start|--dates",
        "2027-03-15|27/03/15|start|--dates",
        "2027-03-15|46461|start|format the column",
        "2027-03-15|2027-02-30|start|calendar",
        "2027-03-15|1899-12-30|start|before 1970",
        "2027-03-15|2027-03-15 09:00 EST|start|not a date",
        "2027-03-15|Mar-27|start|not a date",
        "42|1.23E+15|ad_id|as text",
        "42|1234567890123450000|ad_id|--exact-ids",
        "42|9223372036854775808|ad_id|64 bits",
        "42|Shoes|ad_id|whole number",
        "Europe/Berlin|GMT+2|time_zone|IANA",
        "even|fast|pacing|asap"
      })
  void doubtfulCell_isRefused_withRowColumnAndFix(
      String cell, String instead, String column, String fix) {
    assertThat(problems("Title\n" + SAMPLE.replace(cell, '"' + instead + '"')))
        .singleElement()
        .asString()
        .startsWith("row 3, column " + column + ": ")
        .contains(fix);
  }

  static Stream<Arguments> doubtfulTables() {
    return Stream.of(
        arguments(SAMPLE + "\n42,1,,,,,\n", "row 5, column ad_id: ad 42 is in row 2 too"),
        arguments(SAMPLE.replace("12500.50", "12500,50"), "row 2: it has 8 cells"),
        arguments(SAMPLE + "43,1", "row 4: it has 2 cells"),
        arguments("ad_id,total\n43,1\n" + SAMPLE, "row 2: it looks like a budget"),
        arguments("ad_id,total\n'1234567890123456789,1\n1234567890123450000,1\n", "looks rounded"),
        arguments(SAMPLE + "43,\"1", "row 4: a cell's quotation marks"),
        arguments(SAMPLE + ",5,,,,,", "row 4, column ad_id"),
        arguments(SAMPLE.replace("daily", "Daily cap"), "rename it to daily"),
        arguments(SAMPLE.replace("total", "totla"), "rename it to total"),
        arguments(SAMPLE.replace("daily", "TOTAL"), "twice"),
        arguments("ad_id,Budget\n1,5\n", "rename it to total or daily"));
  }

  @ParameterizedTest
  @MethodSource("doubtfulTables")
  void doubtfulTable_isRefused(String text, String problem) {
    assertThat(problems(text)).singleElement().asString().contains(problem);
  }

  @Test
  void flags_settleWhatIsAmbiguous_andRefuseWhatContradictsThem() {
    byte[] file =
        "ad_id;total;start;End of week\n1234567890123450000;1.234;03/04/2027;x\n".getBytes(UTF_8);
    ImportOptions german =
        Sheets.flags(
            "--decimal=comma", "--dates=dmy", "--exact-ids", "--ignore-column=end of week");
    ImportOptions american =
        Sheets.flags(
            "--decimal=point", "--dates=mdy", "--exact-ids", "--ignore-column=end of week");

    assertThat(budgets(file, german))
        .extracting(Budget::getTotalMicros, Budget::getStartsAtMillis)
        .containsExactly(Tuple.tuple(1_234_000_000L, millis("2027-04-03T00:00:00Z")));
    assertThat(budgets(file, american))
        .extracting(Budget::getTotalMicros, Budget::getStartsAtMillis)
        .containsExactly(Tuple.tuple(1_234_000L, millis("2027-03-04T00:00:00Z")));
    assertThat(new BudgetFile(SAMPLE.getBytes(UTF_8), german).problems().first())
        .hasSize(2)
        .allMatch(problem -> problem.contains("for --decimal comma"));
  }

  @Test
  void namedMonthBetweenTwoShortNumbers_followsTheGivenOrder() {
    assertThat(Moments.read("27-Mar-15", Moments.DateOrder.YMD))
        .isEqualTo(Moments.read("2027-03-15", null));
  }

  @Test
  void fileThatIsNoTable_isNamedForWhatItIs() {
    assertThatThrownBy(() -> problems("PK\3\4")).hasMessageContaining("workbook");
    assertThatThrownBy(() -> problems(" \n")).hasMessageContaining("empty");
    assertThatThrownBy(() -> problems("42,100\n")).hasMessageContaining("no header");
  }

  @Test
  void missingColumn_keepsWhatIsStored_anEmptyCellClears_andDaysAreInTheStoredZone() {
    Change change =
        new BudgetFile("ad_id,total,end\n42,,2027-10-31\n".getBytes(UTF_8), NO_FLAGS)
            .rows()
            .iterator()
            .next()
            .change();

    assertThat(change.applyTo(BUDGETS.get(0)))
        .isEqualTo(
            BUDGETS.get(0).toBuilder()
                .clearTotalMicros()
                .setEndsAtMillis(millis("2027-10-31T23:00:00Z"))
                .build());
  }

  @ParameterizedTest
  @CsvSource({
    "2027-03-28 02:30, is skipped",
    "2027-10-31 02:30, comes twice",
    "2027-03-14, before the start"
  })
  void endThatMakesNoSenseInItsZoneOrFlight_isRefused(String end, String problem) {
    assertThatThrownBy(() -> budgets(SAMPLE.replace("2027-03-28", end)))
        .isInstanceOf(Change.Conflict.class)
        .hasMessageContaining(problem);
  }

  @Test
  void export_importsUnchanged_andHoldsNoFormula() throws IOException {
    Random random = new Random(7);
    List<String> zones = ZoneId.getAvailableZoneIds().stream().sorted().toList();
    LongSupplier any = () -> random.nextLong() >> random.nextInt(64);
    LongSupplier round = () -> any.getAsLong() / 10_000 * 1000;
    LongSupplier time =
        () ->
            random.nextBoolean()
                ? any.getAsLong()
                : 1_800_000_000_000L + 3_600_000L * random.nextInt(100);
    Map<Long, Budget> budgets = new TreeMap<>();
    for (int i = 0; i < 5000; i++) {
      long[] flight = LongStream.generate(time).limit(2).sorted().toArray();
      Budget.Builder budget =
          Budget.newBuilder()
              .setAdId(i % 2 == 0 ? any.getAsLong() : round.getAsLong())
              .setTotalMicros(any.getAsLong() & Long.MAX_VALUE)
              .setDailyMicros(Math.abs(round.getAsLong()))
              .setStartsAtMillis(flight[0])
              .setEndsAtMillis(flight[1])
              .setPacingValue(i % 2);
      budgets.put(
          budget.getAdId(),
          i % 5 == 0
              ? Budget.newBuilder().setAdId(budget.getAdId()).build()
              : budget.setTimeZone(zones.get(random.nextInt(zones.size()))).build());
    }
    StringBuilder csv = new StringBuilder();

    BudgetWriting.csv(List.copyOf(budgets.values()), csv);

    assertThat(budgets(csv.toString())).containsExactlyElementsOf(budgets.values());
    assertThat(csv).doesNotContainPattern("(?m)(^|,)[-+=@\t\r]");
  }
}
