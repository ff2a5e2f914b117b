package io.budgetcast.server.access;

import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import javax.naming.InvalidNameException;
import javax.naming.ldap.LdapName;
import javax.naming.ldap.Rdn;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * What a caller has shown of who it is.
 *
 * @param authorization the header of that name
 * @param certificateNames the common name and the alternative names of a client certificate that
 *     TLS has verified, or null without one
 */
public record Proof(@Nullable String authorization, @Nullable List<String> certificateNames) {
  /** The kinds of alternative name that are text: mail addresses, hosts and URIs. */
  private static final Set<Integer> TEXT_NAMES = Set.of(1, 2, 6);

  /** Null if the peer has shown no certificate. */
  public static @Nullable List<String> certificateNames(SSLSession session) {
    try {
      X509Certificate certificate = (X509Certificate) session.getPeerCertificates()[0];
      List<String> names = new ArrayList<>();
      for (Rdn part : new LdapName(certificate.getSubjectX500Principal().getName()).getRdns()) {
        if (part.getType().equals("CN")) {
          names.add(part.getValue().toString());
        }
      }
      for (List<?> name :
          Objects.requireNonNullElse(
              certificate.getSubjectAlternativeNames(), List.<List<?>>of())) {
        if (name.get(0) instanceof Integer kind && TEXT_NAMES.contains(kind)) {
          names.add(String.valueOf(name.get(1)));
        }
      }
      return names;
    } catch (SSLPeerUnverifiedException | InvalidNameException | CertificateParsingException e) {
      return null;
    }
  }
}
