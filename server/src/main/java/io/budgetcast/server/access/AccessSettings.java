package io.budgetcast.server.access;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * How callers prove who they are.
 *
 * @param tls null for plain text; with authorities, clients must show a certificate
 * @param certificateRoles for mutual TLS without tokens
 * @param trustedNetwork whether callers may be let in without any credential
 */
public record AccessSettings(
    @Nullable TlsFiles tls,
    @Nullable Path tokenFile,
    CertificateRoles certificateRoles,
    boolean trustedNetwork,
    DashboardHosts dashboardHosts) {
  public boolean mutualTls() {
    return tls != null && tls.authorities() != null;
  }
}
