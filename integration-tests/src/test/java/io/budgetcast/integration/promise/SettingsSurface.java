package io.budgetcast.integration.promise;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigRenderOptions;

/** Describes settings by name and default. */
final class SettingsSurface {
  private SettingsSurface() {}

  static Surface of(Config defaults) {
    Surface surface = new Surface();
    defaults
        .entrySet()
        .forEach(
            setting ->
                surface.offer(
                    setting.getKey(),
                    "= " + setting.getValue().render(ConfigRenderOptions.concise())));
    return surface;
  }
}
