package io.budgetcast.server.access;

import com.google.common.base.CharMatcher;
import com.google.common.net.InetAddresses;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * The names under which the dashboard answers.
 *
 * <p>A web page can point its own public name at a private address, and then read whatever is
 * served there without a token. So without tokens only names are served that no outsider can own.
 *
 * @param any whether every name is served, because tokens guard the dashboard
 * @param listed further names, in lower case
 */
public record DashboardHosts(boolean any, Set<String> listed) {
  private static final List<String> PRIVATE_ENDINGS =
      List.of(".localhost", ".local", ".internal", ".svc", ".home.arpa");

  /** Takes the host of a request, without its port. */
  public boolean allow(String host) {
    String name = CharMatcher.is('.').trimTrailingFrom(host.toLowerCase(Locale.ROOT));
    return any
        || !name.contains(".")
        || name.contains(":")
        || InetAddresses.isInetAddress(name)
        || PRIVATE_ENDINGS.stream().anyMatch(name::endsWith)
        || listed.contains(name);
  }
}
