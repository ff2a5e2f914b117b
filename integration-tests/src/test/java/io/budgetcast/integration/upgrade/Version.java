package io.budgetcast.integration.upgrade;

import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.Release;

/** The ends of an upgrade. */
enum Version {
  FIRST,
  RELEASED,
  NEW;

  Build build() {
    return switch (this) {
      case FIRST -> Release.first();
      case RELEASED -> Release.latest();
      case NEW -> Build.current();
    };
  }
}
