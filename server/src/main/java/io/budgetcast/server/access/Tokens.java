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
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The tokens of one reading of the token file. Only their digests are kept, and no error quotes
 * one.
 */
public final class Tokens implements Access {
  private static final Pattern TOKEN = Pattern.compile("[A-Za-z0-9._~+/=-]{16,}");
  private static final Pattern SEPARATORS = Pattern.compile("[\\h,]+");
  private static final String NAMED = "name=";
  private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{N}._@+-]{1,64}");
  private static final String SCHEME = "Bearer ";

  private final List<Entry> entries;

  private Tokens(List<Entry> entries) {
    this.entries = entries;
  }

  /**
   * Each line is a token followed by its roles, and perhaps by {@code name=NAME}. A {@code #}
   * begins a comment.
   */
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
      Map<Boolean, List<String>> byNaming =
          words.stream()
              .skip(1)
              .collect(
                  Collectors.partitioningBy(
                      word -> word.regionMatches(true, 0, NAMED, 0, NAMED.length())));
      entries.add(
          new Entry(
              digest(words.get(0)),
              roles(byNaming.getOrDefault(false, List.of()), where),
              name(byNaming.getOrDefault(true, List.of()), where)));
    }
    if (entries.stream().anyMatch(entry -> seen.stream().anyMatch(entry.name::contains))) {
      throw new IllegalArgumentException(
          file + ": a name holds a token, and names are stored in the history");
    }
    if (entries.isEmpty()) {
      throw new IllegalArgumentException(file + " holds no token");
    }
    return new Tokens(entries);
  }

  private static String name(List<String> words, String where) {
    if (words.isEmpty()) {
      return "";
    }
    String name = words.get(0).substring(NAMED.length());
    if (words.size() > 1 || !NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          where + "a token can have one name, of up to 64 letters, digits or ._@+-");
    }
    return name;
  }

  private static Set<Role> roles(List<String> words, String where) {
    Set<Role> roles = EnumSet.noneOf(Role.class);
    for (String word : words) {
      roles.add(
          Arrays.stream(Role.values())
              .filter(role -> role.label().equalsIgnoreCase(word))
              .findAny()
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          where
                              + "a role must be watch, spend or admin, and a name is given as name=NAME")));
    }
    if (roles.isEmpty()) {
      throw new IllegalArgumentException(
          where + "the token has no role; add watch, spend or admin after it");
    }
    return roles;
  }

  @Override
  public Decision decide(Proof proof, @Nullable Role role) {
    Entry entry = find(proof.authorization());
    if (entry == null) {
      return Decision.UNAUTHENTICATED;
    }
    return role == null || entry.roles.contains(role) ? Decision.ALLOWED : Decision.FORBIDDEN;
  }

  @Override
  public String nameOf(Proof proof) {
    Entry entry = find(proof.authorization());
    return entry == null ? "" : entry.name;
  }

  private @Nullable Entry find(@Nullable String authorization) {
    if (authorization == null
        || !authorization.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      return null;
    }
    // Digests are equally long and all are compared, so the time taken says nothing of any token.
    byte[] given = digest(authorization.substring(SCHEME.length()).strip());
    Entry found = null;
    for (Entry entry : entries) {
      found = MessageDigest.isEqual(entry.digest, given) ? entry : found;
    }
    return found;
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
    final String name;

    Entry(byte[] digest, Set<Role> roles, String name) {
      this.name = name;
      this.digest = digest;
      this.roles = roles;
    }
  }
}
