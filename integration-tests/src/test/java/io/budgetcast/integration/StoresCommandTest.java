package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.collect.Maps;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.server.testing.Eventually;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
@EnabledOnOs(OS.LINUX)
class StoresCommandTest {
  private static final String LISTENING = "0A";

  @Test
  void stores_listenOnlyOnPortsThatFlagsName(@TempDir Path folder) throws IOException {
    Map<String, Integer> ports =
        Maps.toMap(
            List.of("cql", "storage", "redis", "kafka", "kafka-controller"), name -> Ports.free());
    List<String> arguments = new ArrayList<>(List.of("stores", "--data", folder.toString()));
    ports.forEach((name, port) -> arguments.add("--" + name + "-port=" + port));

    try (Child stores = Checkout.start("stores", Checkout.budgetcast(List.of(), arguments))) {
      Eventually.eventually(
          Duration.ofMinutes(3), () -> assertThat(stores.output()).contains("ready"));

      assertThat(listeningPorts(stores.process()))
          .containsExactlyInAnyOrderElementsOf(ports.values());
    }
  }

  private static Set<Integer> listeningPorts(Process root) throws IOException {
    Set<String> open = new HashSet<>();
    for (ProcessHandle process :
        Stream.concat(Stream.of(root.toHandle()), root.descendants()).toList()) {
      try (Stream<Path> files = Files.list(Path.of("/proc/" + process.pid() + "/fd"))) {
        for (Path file : files.toList()) {
          try {
            open.add(Files.readSymbolicLink(file).toString());
          } catch (NoSuchFileException closedMeanwhile) {
            // No listening socket is closed while its store runs.
          }
        }
      }
    }
    Set<Integer> ports = new HashSet<>();
    for (Path table :
        Stream.of("tcp", "tcp6")
            .map(name -> Path.of("/proc/net", name))
            .filter(Files::exists)
            .toList()) {
      for (String line : Files.readAllLines(table)) {
        List<String> cells = Splitter.on(' ').omitEmptyStrings().splitToList(line);
        if (cells.get(3).equals(LISTENING) && open.contains("socket:[" + cells.get(9) + "]")) {
          ports.add(Integer.parseInt(cells.get(1).substring(cells.get(1).indexOf(':') + 1), 16));
        }
      }
    }
    return ports;
  }
}
