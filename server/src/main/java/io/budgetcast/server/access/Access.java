package io.budgetcast.server.access;

import org.jspecify.annotations.Nullable;

/** Decides on a request, given its {@code authorization} header. */
public interface Access {
  enum Decision {
    ALLOWED,
    UNAUTHENTICATED,
    FORBIDDEN
  }

  Access OPEN = (authorization, role) -> Decision.ALLOWED;

  /** With a null role, any known credential will do. */
  Decision decide(@Nullable String authorization, @Nullable Role role);

  /** The name that the credential was given for the history, or empty. */
  default String nameOf(@Nullable String authorization) {
    return "";
  }
}
