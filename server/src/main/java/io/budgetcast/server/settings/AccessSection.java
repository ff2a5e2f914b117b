package io.budgetcast.server.settings;

import com.google.common.collect.HashMultimap;
import com.google.common.collect.SetMultimap;
import io.budgetcast.server.access.AccessSettings;
import io.budgetcast.server.access.CertificateRoles;
import io.budgetcast.server.access.DashboardHosts;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.access.TlsFiles;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the settings of tokens and TLS, and refuses those that would let anyone in or show a token.
 */
final class AccessSection {
  private static final String PROXY = "access.tls-ends-at-proxy";
  private static final String ROLES = "access.certificate-roles";

  private AccessSection() {}

  static AccessSettings read(SettingsReader read) {
    TlsFiles tls = read.tlsFiles("tls", "client-ca");
    if (tls.certificate() == null && tls.authorities() != null) {
      throw read.wrong("tls.client-ca", "needs budgetcast.tls.certificate and budgetcast.tls.key");
    }
    boolean loopback;
    try {
      loopback =
          !read.text("host").isEmpty()
              && InetAddress.getByName(read.text("host")).isLoopbackAddress();
    } catch (UnknownHostException e) {
      throw read.wrong("host", "\"" + read.text("host") + "\" is not a known host");
    }
    Path tokenFile = read.file("access.token-file");
    AccessSettings access =
        new AccessSettings(
            tls.certificate() == null ? null : tls,
            tokenFile,
            certificateRoles(read),
            read.flag("access.allow-unauthenticated") || loopback,
            new DashboardHosts(
                tokenFile != null,
                Stream.concat(
                        read.list("access.dashboard-hosts", ",").stream(),
                        Stream.of(read.text("host")))
                    .map(host -> host.toLowerCase(Locale.ROOT))
                    .collect(Collectors.toUnmodifiableSet())));
    if (!access.trustedNetwork() && tokenFile == null && !access.mutualTls()) {
      throw read.wrong(
          "host",
          "listening beyond loopback needs budgetcast.access.token-file or budgetcast.tls.client-ca, or else budgetcast.access.allow-unauthenticated = true");
    }
    if (!loopback && tokenFile != null && access.tls() == null) {
      checkProxy(read, "access.token-file", "budgetcast.tls.certificate and budgetcast.tls.key");
    }
    if (!access.certificateRoles().granted().isEmpty()
        && (!access.mutualTls() || tokenFile != null)) {
      throw read.wrong(
          ROLES,
          "is for budgetcast.tls.client-ca without a token file, since tokens have roles of their own");
    }
    return access;
  }

  /** For a token that would leave the machine without TLS. */
  static void checkProxy(SettingsReader read, String setting, String remedy) {
    if (!read.flag(PROXY)) {
      throw read.wrong(
          setting,
          "tokens would cross the network in clear; set %s, or budgetcast.%s = true if a proxy or mesh encrypts the way"
              .formatted(remedy, PROXY));
    }
  }

  private static CertificateRoles certificateRoles(SettingsReader read) {
    SetMultimap<String, Role> granted = HashMultimap.create();
    for (String grant : read.list(ROLES, ",")) {
      int equals = grant.lastIndexOf('=');
      granted.put(
          grant.substring(0, Math.max(0, equals)).strip(),
          Arrays.stream(Role.values())
              .filter(
                  role ->
                      equals > 0
                          && role.label().equalsIgnoreCase(grant.substring(equals + 1).strip()))
              .findAny()
              .orElseThrow(
                  () ->
                      read.wrong(
                          ROLES,
                          "each item is a certificate's name and one role, as in billing=spend or billing=admin")));
    }
    return new CertificateRoles(granted);
  }
}
