package io.budgetcast.cli.curve;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class CurveSheetTest {
  private static final List<String> DAYS =
      List.of("Monday", "Tue", "wed", "THU", "Fri.", "Sa", "Sunday");

  /** Each hour's weight is its number in the week, and a half. */
  private static final List<Double> WEEK =
      IntStream.range(0, 168).mapToObj(hour -> hour + 0.5).toList();

  private static List<Double> read(String text, String... flags) {
    CurveSheet sheet = new CurveSheet();
    new CommandLine(sheet).setCaseInsensitiveEnumValuesAllowed(true).parseArgs(flags);
    return sheet.read(text.getBytes(UTF_8), note -> {});
  }

  private static String join(int count, String between, IntFunction<String> part) {
    return IntStream.range(0, count).mapToObj(part).collect(Collectors.joining(between));
  }

  private static String list() {
    return "day,hour,weight\n"
        + join(168, "\n", hour -> DAYS.get(hour / 24) + "," + hour % 24 + "," + hour + ".5");
  }

  @Test
  void listAndBothGrids_giveTheSameWeek() {
    String daysAcross =
        "\uFEFFTraffic by hour\r\n\r\n;"
            + String.join(";", DAYS)
            + "\r\n"
            + join(24, "\r\n", hour -> hour + ":00;" + join(7, ";", day -> day * 24 + hour + ",5"))
            + "\r\nTotal;1;1;1;1;1;1;1\r\n";
    String hoursAcross =
        "Day\t"
            + join(24, "\t", hour -> (hour + 11) % 12 + 1 + (hour < 12 ? " AM" : " PM"))
            + "\n"
            + join(
                7,
                "\n",
                day -> DAYS.get(day) + "\t" + join(24, "\t", hour -> day * 24 + hour + ".5"));

    assertThat(List.of(read(list()), read(daysAcross), read(hoursAcross))).containsOnly(WEEK);
  }

  @Test
  void numberedDays_areIsoFromOne_andNeedTheFirstDayFromZero() {
    String fromOne =
        "region,dow,hour,traffic_share\n"
            + join(
                336,
                "\n",
                row -> row / 168 + "," + (row % 168 / 24 + 1) + "," + row % 24 + "," + row + ".5");
    String fromZero =
        "dow,hour,weight\n"
            + join(168, "\n", hour -> (hour / 24 + 1) % 7 + "," + hour % 24 + "," + hour + ".5");

    assertThat(read(fromOne, "--where", "region=0")).isEqualTo(WEEK);
    assertThatThrownBy(() -> read(fromOne))
        .hasMessageContainingAll("row 170", "mon 00:00", "--where");
    assertThat(read(fromZero, "--first-day", "sun")).isEqualTo(WEEK);
    assertThatThrownBy(() -> read(fromZero)).hasMessageContaining("--first-day");
  }

  @Test
  void separatorThatMayGroupThousands_mustBeSettled() {
    String day = "hour;requests\n" + join(24, "\n", hour -> hour + (hour == 0 ? ";950" : ";1.200"));

    assertThatThrownBy(() -> read(day)).hasMessageContainingAll("1.200", "--decimal");
    assertThat(read(day, "--decimal", "comma")).startsWith(950.0, 1200.0).hasSize(168);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Tue,1,25.5|Tue,1,-3|row 27: \"-3\" is no weight",
        "Tue,1,25.5|Tue,1,|row 27: column 3 is empty",
        "Tue,1,25.5|Tue,1,25,5|row 27: it has more cells",
        "Tue,1,25.5|Tue,24,1|row 27: \"24\" is no hour",
        "Tue,1,25.5|Di,1,1|row 27: \"Di\" is no day",
        "Tue,1,25.5|,,|tue 01:00 has no weight",
        "day,hour,weight|a,b,c|no header was found"
      })
  void mistake_isNamed(String right, String wrong, String message) {
    assertThatThrownBy(() -> read(list().replace(right, wrong))).hasMessageContaining(message);
  }
}
