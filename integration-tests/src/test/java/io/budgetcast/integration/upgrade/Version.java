package io.budgetcast.integration.upgrade;

import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.Release;

/** The two ends of the upgrade. */
enum Version {
  RELEASED,
  NEW;

  Build build() {
    return this == RELEASED ? Release.build() : Build.current();
  }
}
