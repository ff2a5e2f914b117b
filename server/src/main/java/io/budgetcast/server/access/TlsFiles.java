package io.budgetcast.server.access;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/**
 * The PEM files of one end of TLS.
 *
 * @param authorities whom to trust; if null, those whom Java trusts
 */
public record TlsFiles(@Nullable Path certificate, @Nullable Path key, @Nullable Path authorities) {
  public List<Path> paths() {
    return Stream.of(certificate, key, authorities).filter(Objects::nonNull).toList();
  }

  /** Throws {@link IllegalArgumentException} with a message that names the file at fault. */
  public SSLContext load() {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keyManagers().getKeyManagers(), trustManagers().getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw unusable(e);
    }
  }

  public KeyManagerFactory keyManagers() {
    try {
      KeyStore store = emptyStore();
      if (certificate != null && key != null) {
        List<Certificate> chain = Pem.certificates(certificate);
        store.setKeyEntry(
            "own",
            Pem.privateKey(key, chain.get(0)),
            new char[0],
            chain.toArray(Certificate[]::new));
      }
      KeyManagerFactory factory =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      factory.init(store, new char[0]);
      return factory;
    } catch (GeneralSecurityException | IOException e) {
      throw unusable(e);
    }
  }

  /** The private key as PEM, in the one form that Kafka's client reads. */
  public String keyAsPkcs8() {
    PrivateKey read =
        Pem.privateKey(
            Objects.requireNonNull(key),
            Pem.certificates(Objects.requireNonNull(certificate)).get(0));
    return "-----BEGIN PRIVATE KEY-----\n"
        + Base64.getMimeEncoder().encodeToString(read.getEncoded())
        + "\n-----END PRIVATE KEY-----\n";
  }

  public TrustManagerFactory trustManagers() {
    try {
      KeyStore store = null;
      if (authorities != null) {
        store = emptyStore();
        for (Certificate authority : Pem.certificates(authorities)) {
          store.setCertificateEntry("authority-" + store.size(), authority);
        }
      }
      TrustManagerFactory factory =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(store);
      return factory;
    } catch (GeneralSecurityException | IOException e) {
      throw unusable(e);
    }
  }

  /** When the certificate in the file runs out. */
  public Instant expiry() {
    return certificate == null
        ? Instant.MAX
        : ((X509Certificate) Pem.certificates(certificate).get(0)).getNotAfter().toInstant();
  }

  private IllegalArgumentException unusable(Exception cause) {
    return new IllegalArgumentException(
        paths() + " cannot be used for TLS: " + cause.getMessage(), cause);
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    return store;
  }
}
