package io.budgetcast.cli.operate;

import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;

import com.google.gson.Gson;
import com.google.protobuf.Message;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetStatus;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Prints for people, or with --json for programs. Colour is for terminals alone. */
public final class Output {
  private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Cf}]");

  @Spec(Spec.Target.MIXEE)
  private @Nullable CommandSpec command;

  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  PrintWriter out() {
    return Objects.requireNonNull(command).commandLine().getOut();
  }

  public PrintWriter err() {
    return Objects.requireNonNull(command).commandLine().getErr();
  }

  @SuppressWarnings("SystemConsoleNull") // Console.isTerminal is not in Java 17.
  static boolean onTerminal() {
    return System.console() != null && !"dumb".equals(System.getenv("TERM"));
  }

  /** Other users' text must not drive the terminal. */
  static String harmless(String text) {
    return CONTROL.matcher(text).replaceAll("?");
  }

  void line(String text) {
    out().println(harmless(text));
  }

  /** Goes to standard error, with or without --json. */
  public void note(String text) {
    err().println(harmless(text));
  }

  /** Prints the message as JSON, or has it shown. */
  void result(Message message, Runnable show) {
    if (json) {
      out().println(Wire.json(message));
    } else {
      show.run();
    }
  }

  /** Prints the fields as JSON, or else the words. */
  public void result(Map<String, ?> fields, String words) {
    out().println(json ? new Gson().toJson(new TreeMap<>(fields)) : harmless(words));
  }

  /** Prints the fields as JSON, or else one on each line. */
  public void result(Map<String, ?> fields) {
    if (json) {
      result(fields, "");
    } else {
      table(
          fields.entrySet().stream()
              .map(field -> List.of(field.getKey(), String.valueOf(field.getValue())))
              .toList());
    }
  }

  static String word(BudgetStatus status) {
    return switch (status) {
      case BudgetAvailable -> "available";
      case BudgetExhausted -> "exhausted";
      default -> "error";
    };
  }

  /** Aligns the columns; those that hold only numbers below the first row to the right. */
  void table(List<List<String>> rows) {
    int columns = rows.stream().mapToInt(List::size).max().orElse(0);
    int[] widths = new int[columns];
    boolean[] words = new boolean[columns];
    for (int i = 0; i < rows.size(); i++) {
      for (int column = 0; column < rows.get(i).size(); column++) {
        String cell = rows.get(i).get(column);
        widths[column] = Math.max(widths[column], cell.length());
        words[column] |= column == 0 || rows.size() == 1 || (i > 0 && !cell.matches("[-\\d.,]*"));
      }
    }
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < row.size(); column++) {
        String cell = coloured(harmless(row.get(column)));
        String padding = " ".repeat(widths[column] - row.get(column).length());
        line.append(words[column] ? cell + padding : padding + cell).append("  ");
      }
      out().println(line.toString().stripTrailing());
    }
  }

  private static String coloured(String cell) {
    String colour = Map.of("available", "green", "exhausted", "yellow", "error", "red").get(cell);
    return colour == null || !onTerminal()
        ? cell
        : CommandLine.Help.Ansi.AUTO.string("@|" + colour + " " + cell + "|@");
  }
}
