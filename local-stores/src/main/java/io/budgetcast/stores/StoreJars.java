package io.budgetcast.stores;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** Finds the class path of a store, in the unpacked archive or where the build has collected it. */
final class StoreJars {
  private StoreJars() {}

  static Path of(String store) {
    String name = store.toLowerCase(Locale.ROOT);
    String archive = System.getProperty("budgetcast.archive");
    String checkout = System.getProperty("budgetcast.checkout", ".");
    Path jars =
        (archive != null
                ? Path.of(archive, "stores", name)
                : Path.of(checkout, "local-stores", name, "target", "jars"))
            .toAbsolutePath();
    if (!Files.isDirectory(jars)) {
      throw new LocalStoreException(
          store
              + "'s jars are not in "
              + jars
              + (archive != null
                  ? "; unpack the archive again"
                  : "; run mvn package in the checkout"));
    }
    return jars;
  }
}
