package io.budgetcast.server.access;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.asn1.ASN1Encoding;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;

/** Reads certificates and private keys from PEM files. */
final class Pem {
  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z ]+)-----(.*?)-----END \\1-----", Pattern.DOTALL);

  private Pem() {}

  static List<Certificate> certificates(Path file) {
    List<Certificate> certificates = new ArrayList<>();
    try {
      for (Matcher block = BLOCK.matcher(TextFile.read(file)); block.find(); ) {
        if (block.group(1).equals("CERTIFICATE")) {
          certificates.add(
              CertificateFactory.getInstance("X.509")
                  .generateCertificate(new ByteArrayInputStream(bytes(block))));
        }
      }
    } catch (CertificateException e) {
      throw new IllegalArgumentException(file + " holds a damaged certificate", e);
    }
    if (certificates.isEmpty()) {
      throw new IllegalArgumentException(file + " holds no PEM certificate");
    }
    return certificates;
  }

  /** Reads a key in PKCS #8, PKCS #1 or SEC 1 form, and checks that it is the certificate's. */
  static PrivateKey privateKey(Path file, Certificate certificate) {
    PublicKey publicKey = certificate.getPublicKey();
    for (Matcher block = BLOCK.matcher(TextFile.read(file)); block.find(); ) {
      if (block.group().contains("ENCRYPTED")) {
        throw new IllegalArgumentException(
            file + " holds an encrypted key; decrypt it with openssl pkey");
      }
      if (block.group(1).endsWith("PRIVATE KEY")) {
        try {
          byte[] pkcs8 =
              block.group(1).equals("PRIVATE KEY") ? bytes(block) : wrap(bytes(block), publicKey);
          PrivateKey key =
              KeyFactory.getInstance(publicKey.getAlgorithm())
                  .generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
          checkPair(key, publicKey);
          return key;
        } catch (GeneralSecurityException | IOException e) {
          throw new IllegalArgumentException(file + " is not the key of the certificate", e);
        }
      }
    }
    throw new IllegalArgumentException(file + " holds no PEM private key");
  }

  /** Catches a rotation that has replaced one of the two files so far. */
  private static void checkPair(PrivateKey key, PublicKey publicKey)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    signature.update((byte) 1);
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update((byte) 1);
    if (!signature.verify(signed)) {
      throw new SignatureException("the keys are not a pair");
    }
  }

  private static byte[] bytes(Matcher block) {
    return Base64.getMimeDecoder().decode(block.group(2));
  }

  /** PKCS #8 is the algorithm, as the public key states it, and the bare key. */
  private static byte[] wrap(byte[] bareKey, PublicKey publicKey) throws IOException {
    AlgorithmIdentifier algorithm =
        SubjectPublicKeyInfo.getInstance(publicKey.getEncoded()).getAlgorithm();
    return new PrivateKeyInfo(algorithm, bareKey).getEncoded(ASN1Encoding.DER);
  }
}
