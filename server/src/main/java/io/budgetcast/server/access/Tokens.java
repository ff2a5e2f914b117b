package io.budgetcast.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The tokens of one reading of the token file. Only their digests are kept, and no error quotes
 * one.
 */
public final class Tokens implements Access {
  private static final Pattern TOKEN = Pattern.compile("[A-Za-z0-9._~+/=-]{16,}");
  private static final Pattern SEPARATORS = Pattern.compile("[\\h,]+");
  private static final String SCHEME = "Bearer ";

  private final List<Entry> entries;

  private Tokens(List<Entry> entries) {
    this.entries = entries;
  }

  /** Each line is a token followed by its roles. A {@code #} begins a comment. */
  public static Tokens read(Path file) {
    List<String> lines = TextFile.read(file).lines().toList();
    List<Entry> entries = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (int i = 0; i < lines.size(); i++) {
      List<String> words =
          SEPARATORS
              .splitAsStream(lines.get(i).replaceFirst("#.*", ""))
              .filter(word -> !word.isEmpty())
              .toList();
      if (words.isEmpty()) {
        continue;
      }
      String where = file + ", line " + (i + 1) + ": ";
      if (!TOKEN.matcher(words.get(0)).matches()) {
        throw new IllegalArgumentException(
            where + "a token is 16 or more letters, digits or ._~+/=- and comes first");
      }
      if (!seen.add(words.get(0))) {
        throw new IllegalArgumentException(where + "the token is on an earlier line too");
      }
      entries.add(new Entry(digest(words.get(0)), roles(words.subList(1, words.size()), where)));
    }
    if (entries.isEmpty()) {
      throw new IllegalArgumentException(file + " holds no token");
    }
    return new Tokens(entries);
  }

  private static Set<Role> roles(List<String> words, String where) {
    Set<Role> roles = EnumSet.noneOf(Role.class);
    for (String word : words) {
      roles.add(
          Arrays.stream(Role.values())
              .filter(role -> role.word().equalsIgnoreCase(word))
              .findAny()
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          where + "a role must be watch, spend or admin")));
    }
    if (roles.isEmpty()) {
      throw new IllegalArgumentException(
          where + "the token has no role; add watch, spend or admin after it");
    }
    return roles;
  }

  @Override
  public Decision decide(@Nullable String authorization, @Nullable Role role) {
    if (authorization == null
        || !authorization.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      return Decision.UNAUTHENTICATED;
    }
    // Digests are equally long and all are compared, so the time taken says nothing of any token.
    byte[] given = digest(authorization.substring(SCHEME.length()).strip());
    Set<Role> roles = Set.of();
    for (Entry entry : entries) {
      roles = MessageDigest.isEqual(entry.digest, given) ? entry.roles : roles;
    }
    if (roles.isEmpty()) {
      return Decision.UNAUTHENTICATED;
    }
    return role == null || roles.contains(role) ? Decision.ALLOWED : Decision.FORBIDDEN;
  }

  private static byte[] digest(String token) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(token.getBytes(UTF_8));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }

  private static final class Entry {
    final byte[] digest;
    final Set<Role> roles;

    Entry(byte[] digest, Set<Role> roles) {
      this.digest = digest;
      this.roles = roles;
    }
  }
}
