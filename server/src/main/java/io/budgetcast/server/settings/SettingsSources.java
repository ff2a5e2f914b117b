package io.budgetcast.server.settings;

import com.google.common.base.Strings;
import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigIncludeContext;
import com.typesafe.config.ConfigIncluder;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigParseOptions;
import com.typesafe.config.ConfigValue;
import com.typesafe.config.ConfigValueFactory;
import io.budgetcast.server.access.TextFile;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Merges the defaults, a file, the environment and flags, and refuses names that it does not know.
 */
public final class SettingsSources {
  private static final String PREFIX = "BUDGETCAST_";
  private static final Map<String, String> SHORT_NAMES =
      Map.of("BUDGETCAST_CASSANDRA", "cassandra.contact-points", "BUDGETCAST_REDIS", "redis.uri");

  /** Variables that other parts of Budgetcast read. */
  private static final Set<String> NOT_SETTINGS =
      Set.of("BUDGETCAST_SERVER", "BUDGETCAST_TOKEN", "BUDGETCAST_JAVA_OPTS");

  /** What Kubernetes sets for each Service whose name begins with "budgetcast". */
  private static final Pattern SERVICE_LINK =
      Pattern.compile(".*_(SERVICE_HOST|SERVICE_PORT\\w*|PORT_\\d+_TCP\\w*)=.*|.*_PORT=tcp://.*");

  private SettingsSources() {}

  /**
   * Returns everything below {@code budgetcast}.
   *
   * @param flags values by the setting's name, with or without {@code budgetcast.} before it
   */
  public static Config merge(
      @Nullable Path file, Map<String, String> environment, Map<String, String> flags) {
    Config defaults =
        ConfigFactory.defaultReference(SettingsSources.class.getClassLoader())
            .getConfig("budgetcast");
    Set<String> known =
        defaults.entrySet().stream()
            .map(Map.Entry::getKey)
            .collect(Collectors.toCollection(TreeSet::new));
    Config merged = file == null ? defaults : read(file, known).withFallback(defaults);

    Map<String, String> byVariable = new TreeMap<>(SHORT_NAMES);
    known.forEach(
        name ->
            byVariable.put(PREFIX + name.toUpperCase(Locale.ROOT).replaceAll("[.-]", "_"), name));
    for (Map.Entry<String, String> variable : new TreeMap<>(environment).entrySet()) {
      String name = variable.getKey();
      if (name.startsWith(PREFIX)
          && !NOT_SETTINGS.contains(name)
          && !SERVICE_LINK.matcher(name + "=" + variable.getValue()).matches()) {
        String setting = byVariable.get(name);
        if (setting == null) {
          throw new StartupException(
              "unknown setting "
                  + name
                  + " in the environment"
                  + suggestion(name, byVariable.keySet()));
        }
        merged =
            merged.withValue(setting, ConfigValueFactory.fromAnyRef(variable.getValue(), name));
      }
    }
    for (Map.Entry<String, String> flag : flags.entrySet()) {
      String setting = flag.getKey().replaceFirst("^budgetcast\\.", "");
      checkKnown(setting, known, "on the command line");
      merged =
          merged.withValue(
              setting, ConfigValueFactory.fromAnyRef(flag.getValue(), "the command line"));
    }
    return merged;
  }

  private static Config read(Path file, Set<String> known) {
    Config parsed;
    try {
      parsed =
          ConfigFactory.parseString(
                  TextFile.read(file),
                  ConfigParseOptions.defaults()
                      .setOriginDescription(file.toString())
                      .setIncluder(new SiblingIncluder(file)))
              .resolve();
    } catch (ConfigException | IllegalArgumentException e) {
      throw new StartupException(String.valueOf(e.getMessage()), e);
    }
    for (Map.Entry<String, ConfigValue> entry : parsed.entrySet()) {
      String where = "in " + entry.getValue().origin().description();
      if (!entry.getKey().startsWith("budgetcast.")) {
        throw new StartupException(
            "unknown setting "
                + entry.getKey()
                + " "
                + where
                + "; settings go inside budgetcast { }");
      }
      checkKnown(entry.getKey().substring("budgetcast.".length()), known, where);
    }
    return parsed.hasPath("budgetcast") ? parsed.getConfig("budgetcast") : ConfigFactory.empty();
  }

  private static void checkKnown(String setting, Set<String> known, String where) {
    if (!known.contains(TopicFormats.generalName(setting))) {
      throw new StartupException(
          "unknown setting budgetcast." + setting + " " + where + suggestion(setting, known));
    }
  }

  /** Offers the known name that shares the most at its two ends, if that is most of it. */
  private static String suggestion(String name, Set<String> known) {
    ToIntFunction<String> unshared =
        other -> {
          int prefix = Strings.commonPrefix(name, other).length();
          int suffix =
              Strings.commonSuffix(name.substring(prefix), other.substring(prefix)).length();
          return Math.max(name.length(), other.length()) - prefix - suffix;
        };
    return known.stream()
        .min(Comparator.comparingInt(unshared))
        .filter(other -> unshared.applyAsInt(other) <= 3)
        .map(other -> "; did you mean " + other + "?")
        .orElse("");
  }

  /**
   * Finds an included file beside the one that includes it, and does not pass over a missing one.
   */
  private record SiblingIncluder(Path file) implements ConfigIncluder {
    @Override
    public ConfigIncluder withFallback(ConfigIncluder fallback) {
      return this;
    }

    @Override
    public ConfigObject include(ConfigIncludeContext context, String name) {
      return ConfigFactory.parseFile(
              file.resolveSibling(name).toFile(),
              ConfigParseOptions.defaults().setAllowMissing(false))
          .root();
    }
  }
}
