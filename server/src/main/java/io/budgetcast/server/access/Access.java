package io.budgetcast.server.access;

import org.jspecify.annotations.Nullable;

/** Decides on a request, given what its caller has shown. */
public interface Access {
  enum Decision {
    ALLOWED,
    UNAUTHENTICATED,
    FORBIDDEN
  }

  Access OPEN = (proof, role) -> Decision.ALLOWED;

  /** With a null role, any known credential will do. */
  Decision decide(Proof proof, @Nullable Role role);

  /** The name that the credential was given for the history, or empty. */
  default String nameOf(Proof proof) {
    return "";
  }

  /** What a caller without the role is told. */
  default String forbidden(Role role) {
    return "the token does not have the role " + role.label();
  }
}
