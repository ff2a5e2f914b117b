package io.budgetcast.integration.manual;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.MoreCollectors;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Follows the README and the tutorial in the unpacked full archive, with nothing on the path but
 * Java and a few tools of the shell. Only its ports and its folder for data are changed.
 *
 * <p>In a block of type console, each command must print what follows it. A block of type text is
 * further output of the program that was last left running.
 */
@Tag("slow")
@Timeout(value = 5, unit = TimeUnit.MINUTES)
class TutorialTest {
  private static final Pattern KEEPS_RUNNING = Pattern.compile("budgetcast (stores|serve)|Bidder");
  private static final Duration PATIENCE = Duration.ofSeconds(90);

  @TempDir Path folder;
  private final Deque<Child> running = new ArrayDeque<>();
  private final List<String> awaited = new ArrayList<>();
  private final int cqlPort = Ports.free();
  private final int redisPort = Ports.free();
  private final int port = Ports.free();
  private final int adminPort = Ports.free();

  @BeforeEach
  void unpack() throws IOException {
    String archive = Checkout.file("cli/target/budgetcast-full.tar.gz").toString();
    Programs.succeed(new ProcessBuilder("tar", "xzf", archive, "-C", folder.toString()));
    Path path = Files.createDirectory(folder.resolve("path"));
    Files.createSymbolicLink(
        path.resolve("java"), Path.of(System.getProperty("java.home"), "bin", "java"));
    for (String tool : List.of("sh", "dirname", "readlink", "sed", "find", "sleep")) {
      Files.createSymbolicLink(path.resolve(tool), Child.program(tool).orElseThrow());
    }
  }

  @AfterEach
  void stop() {
    running.forEach(Child::close);
  }

  @Test
  void commands_printWhatTheTutorialShows() {
    for (Page.Block block : new Page(folder.resolve("budgetcast/docs/tutorial.md")).blocks()) {
      if (block.language().equals("text")) {
        awaitOutput(block.text());
      } else if (block.language().equals("console")) {
        Pattern.compile("(?m)^\\$ ")
            .splitAsStream(block.text())
            .skip(1)
            .map(step -> step.split("\n", 2))
            .forEach(step -> follow(step[0], step[1]));
      }
    }

    assertThat(awaited).anyMatch(line -> line.contains("EXHAUSTED"));
    assertThat(folder.resolve("data/redis/redis-server")).exists();
  }

  @Test
  void readme_leadsToAStoppedAdInAProgramOfOnesOwn() throws IOException {
    List<Page.Block> blocks = new Page(folder.resolve("budgetcast/README.md")).blocks();
    List<String> servers = textWith(blocks, "budgetcast stores").lines().toList();
    Files.writeString(
        folder.resolve("budgetcast/Engine.java"),
        textWith(blocks, "class Engine").replace("7400", "" + port));

    follow(servers.get(0), "ready");
    follow(servers.get(1), "2027-01-01T00:00:00Z INFO  Lifecycle Ready");
    Files.writeString(folder.resolve("steps"), textWith(blocks, "Engine.java"));
    String output = Programs.succeed(shell("sh " + folder.resolve("steps")));

    assertThat(output.lines().filter(line -> line.endsWith("bid")))
        .containsSubsequence("bid", "no bid")
        .endsWith("no bid");
  }

  private static String textWith(List<Page.Block> blocks, String words) {
    return blocks.stream()
        .map(Page.Block::text)
        .filter(text -> text.contains(words))
        .collect(MoreCollectors.onlyElement());
  }

  @Test
  void demo_runsToo() {
    assertThat(Programs.succeed(shell("./budgetcast demo --duration 9s"))).contains("is topped up");
  }

  private void follow(String command, String output) {
    if (KEEPS_RUNNING.matcher(command).find()) {
      running.push(Checkout.start("tutorial", shell(command)));
      awaited.clear();
      awaitOutput(output);
    } else {
      assertThat(steady(Programs.succeed(shell(command)))).as(command).isEqualTo(steady(output));
    }
  }

  private void awaitOutput(String output) {
    awaited.addAll(steady(output));
    eventually(
        PATIENCE,
        () -> assertThat(steady(running.getFirst().output())).containsSubsequence(awaited));
  }

  /** The lines, without what differs between runs: times, ports, and the replica's name. */
  private static List<String> steady(String output) {
    return output
        .replaceAll("\\d{4}-\\d\\d-\\d\\dT[\\d:.]+Z", "TIME")
        .replaceAll("(127\\.0\\.0\\.1:|port )\\d+", "PORT")
        .replaceAll("(?m)^(Replica|Last read) .*", "$1")
        .lines()
        .toList();
  }

  private ProcessBuilder shell(String command) {
    String ports = " --cql-port " + cqlPort;
    ProcessBuilder shell =
        new ProcessBuilder(
            "sh",
            "-c",
            "exec "
                + command
                    .replace("/tmp/budgetcast", folder.resolve("data") + ports)
                    .replace("6380", "" + redisPort));
    shell.environment().clear();
    shell
        .environment()
        .putAll(
            Map.of(
                "PATH", folder.resolve("path").toString(),
                "BUDGETCAST_CASSANDRA", "127.0.0.1:" + cqlPort,
                "BUDGETCAST_PORT", "" + port,
                "BUDGETCAST_ADMIN_PORT", "" + adminPort,
                "BUDGETCAST_SERVER", "127.0.0.1:" + port));
    return shell.directory(folder.resolve("budgetcast").toFile());
  }
}
