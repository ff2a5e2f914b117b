package io.budgetcast.cli;

import com.typesafe.config.Config;
import io.budgetcast.server.settings.SettingsSources;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that override settings. */
final class SettingsOptions {
  @Option(names = "--config", paramLabel = "FILE", description = "A HOCON file of settings.")
  private @Nullable Path file;

  @Option(
      names = "--cassandra",
      paramLabel = "HOST:PORT,...",
      description = "Cassandra's contact points.")
  private @Nullable String cassandra;

  @Option(
      names = "--set",
      paramLabel = "NAME=VALUE",
      description = "Any setting, as in --set polling.longest=2s.")
  private Map<String, String> flags = new LinkedHashMap<>();

  void override(String setting, @Nullable String value) {
    if (value != null) {
      flags.put(setting, value);
    }
  }

  Config merge() {
    override("cassandra.contact-points", cassandra);
    return SettingsSources.merge(file, System.getenv(), flags);
  }
}
