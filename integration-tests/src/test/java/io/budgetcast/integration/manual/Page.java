package io.budgetcast.integration.manual;

import io.budgetcast.loadtest.stack.Checkout;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One Markdown file of the manual. */
record Page(Path file) {
  /** A fenced block. */
  record Block(String language, String text) {}

  private static final Pattern BLOCK = Pattern.compile("(?ms)^```(\\w*)\n(.*?)^```$");
  private static final Pattern LINK = Pattern.compile("]\\(([^):]+)\\)");

  static Stream<Page> all() throws IOException {
    try (Stream<Path> docs = Files.list(Checkout.file("docs"))) {
      return Stream.concat(
          Stream.of("README.md", "CHANGELOG.md", "CONTRIBUTING.md").map(Checkout::file),
          docs.filter(file -> file.toString().endsWith(".md")).sorted())
          .map(Page::new)
          .toList()
          .stream();
    }
  }

  List<Block> blocks() {
    return BLOCK.matcher(text()).results().map(m -> new Block(m.group(1), m.group(2))).toList();
  }

  /** Those to other files of the project, or within this one. */
  List<String> links() {
    return LINK.matcher(prose()).results().map(link -> link.group(1)).toList();
  }

  List<String> anchors() {
    return prose()
        .lines()
        .filter(line -> line.startsWith("#"))
        .map(line -> line.replaceAll("[^\\w -]", "").strip().replace(' ', '-'))
        .map(anchor -> anchor.toLowerCase(Locale.ROOT))
        .toList();
  }

  private String prose() {
    return BLOCK.matcher(text()).replaceAll("");
  }

  private String text() {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
