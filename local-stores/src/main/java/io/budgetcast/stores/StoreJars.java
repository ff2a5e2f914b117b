package io.budgetcast.stores;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** Finds the class path that the build has collected for a store. */
final class StoreJars {
  private StoreJars() {}

  static Path of(String store) {
    Path jars =
        Path.of(
                System.getProperty("budgetcast.checkout", "."),
                "local-stores",
                store.toLowerCase(Locale.ROOT),
                "target",
                "jars")
            .toAbsolutePath();
    if (!Files.isDirectory(jars)) {
      throw new LocalStoreException(
          store + "'s jars are not in " + jars + "; run mvn package in the checkout");
    }
    return jars;
  }
}
