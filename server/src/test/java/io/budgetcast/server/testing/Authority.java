package io.budgetcast.server.testing;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.time.Instant;
import java.util.Date;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.openssl.jcajce.JcaPKCS8Generator;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** A certificate authority that writes PEM files for loopback. */
public final class Authority {
  public record Issued(Path certificate, Path key, KeyPair pair) {}

  public final Path file;
  private final Path folder;
  private final String name;
  private final KeyPair pair = pair("EC");

  public Authority(Path folder, String name) throws Exception {
    this.folder = folder;
    this.name = name;
    file = write(folder.resolve(name + ".pem"), certificate(name, pair, true));
  }

  public Issued issue(String subject, String algorithm) throws Exception {
    KeyPair issued = pair(algorithm);
    return new Issued(
        write(folder.resolve(subject + ".pem"), certificate(subject, issued, false)),
        write(folder.resolve(subject + ".key"), new JcaPKCS8Generator(issued.getPrivate(), null)),
        issued);
  }

  /** A bare private key is written in its algorithm's traditional form. */
  public static Path write(Path file, Object content) throws IOException {
    try (JcaPEMWriter writer = new JcaPEMWriter(Files.newBufferedWriter(file))) {
      writer.writeObject(content);
    }
    return file;
  }

  @SuppressWarnings("JavaUtilDate")
  private Object certificate(String subject, KeyPair keys, boolean authority) throws Exception {
    Instant now = Instant.now();
    return new JcaX509v3CertificateBuilder(
            new X500Name("CN=" + name),
            BigInteger.valueOf(System.nanoTime()).abs(),
            Date.from(now.minusSeconds(3600)),
            Date.from(now.plusSeconds(86_400)),
            new X500Name("CN=" + subject),
            keys.getPublic())
        .addExtension(Extension.basicConstraints, true, new BasicConstraints(authority))
        .addExtension(
            Extension.subjectAlternativeName,
            false,
            new GeneralNames(
                new GeneralName[] {
                  new GeneralName(GeneralName.dNSName, "localhost"),
                  new GeneralName(GeneralName.iPAddress, "127.0.0.1")
                }))
        .build(new JcaContentSignerBuilder("SHA256withECDSA").build(pair.getPrivate()));
  }

  private static KeyPair pair(String algorithm) throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
    generator.initialize(algorithm.equals("EC") ? 256 : 2048);
    return generator.generateKeyPair();
  }
}
