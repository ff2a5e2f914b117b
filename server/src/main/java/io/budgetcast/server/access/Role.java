package io.budgetcast.server.access;

import java.util.Locale;

/** What a token or a certificate allows. No role includes another. */
public enum Role {
  WATCH,
  SPEND,
  ADMIN;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
