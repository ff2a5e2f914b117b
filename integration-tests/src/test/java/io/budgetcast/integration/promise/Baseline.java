package io.budgetcast.integration.promise;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Checkout;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The file that holds a surface as it was released. */
record Baseline(Path file, boolean recording) {
  static Baseline named(String name) {
    return new Baseline(
        Checkout.file("integration-tests/src/test/promises/" + name + ".txt"),
        Boolean.getBoolean("promises.record"));
  }

  /** Recording checks first, so that it can add to the promise and never hide a break. */
  void check(Surface current) throws IOException {
    if (!recording || Files.exists(file)) {
      List<String> released = Files.readAllLines(file);
      assertThat(released).as("the lines of %s", file).isNotEmpty();
      List<String> breaks = current.breaksOf(Surface.of(released));
      assertThat(breaks)
          .withFailMessage(
              "This breaks what was released, as %s has it. Keep the old form beside the new.%n%s",
              file, String.join("\n", breaks))
          .isEmpty();
    }
    if (recording) {
      Files.write(file, current.lines());
    }
  }
}
