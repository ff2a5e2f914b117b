package io.budgetcast.server.budget;

import java.util.Collection;
import java.util.regex.Pattern;

/** What a group's id may be, and how deep groups may be nested. */
public final class GroupIds {
  /** The group of an ad that has none, and the parent of a group that has none. */
  public static final String NONE = "";

  /** The most groups that may be above an ad. */
  public static final int MOST_LEVELS = 8;

  private static final Pattern ID = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._:-]{0,99}");

  private GroupIds() {}

  /** Throws {@link InvalidRowException}. "none" is what commands take for no group. */
  public static String checked(String id) {
    if (!isValid(id)) {
      throw new InvalidRowException(
          "a group's id is up to 100 letters, digits or ._:- that begin with a letter or digit, and is not \"none\"");
    }
    return id;
  }

  public static boolean isValid(String id) {
    return ID.matcher(id).matches() && !id.equalsIgnoreCase("none");
  }

  /** Says that these groups do not exist, and what to do. */
  public static String missing(Collection<String> ids) {
    return (ids.size() == 1
            ? "group %s does not exist; create it with: budgetcast group set %1$s"
            : "groups %s do not exist; create each with: budgetcast group set ID")
        .formatted(String.join(", ", ids));
  }

  /** A number that stands for the group where an ad has its id. It is part of the stored format. */
  public static long key(String id) {
    return TextHash.of(id);
  }
}
