package io.budgetcast.integration.manual;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.budgetcast.cli.Main;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ManualTest {
  private static final Pattern COMMAND = Pattern.compile("(?m)^(?:\\$ )?\\./budgetcast ([^#\n]+)");
  private static final Pattern WORD = Pattern.compile("(?:[^\\s\"]|\"[^\"]*\")+");

  @ParameterizedTest
  @MethodSource("io.budgetcast.integration.manual.Page#all")
  void links_leadToFilesAndHeadings(Page page) {
    for (String link : page.links()) {
      String[] parts = link.split("#", 2);
      Path target = parts[0].isEmpty() ? page.file() : page.file().resolveSibling(parts[0]);
      assertThat(target).exists();
      if (parts.length == 2) {
        assertThat(new Page(target).anchors()).as(link).contains(parts[1]);
      }
    }
  }

  @Test
  void commands_useOnlyFlagsThatExist() throws IOException {
    List<String> commands =
        Page.all()
            .flatMap(page -> page.blocks().stream())
            .flatMap(block -> COMMAND.matcher(block.text().replace("\\\n", " ")).results())
            .map(command -> command.group(1))
            .toList();

    assertThat(commands)
        .isNotEmpty()
        .allSatisfy(
            command ->
                assertThatCode(() -> Main.commandLine().parseArgs(words(command)))
                    .doesNotThrowAnyException());
  }

  private static String[] words(String command) {
    return WORD.matcher(command)
        .results()
        .map(word -> word.group().replace("\"", ""))
        .toArray(String[]::new);
  }
}
