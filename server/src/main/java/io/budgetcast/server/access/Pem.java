package io.budgetcast.server.access;

import com.google.common.collect.Iterables;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.List;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.openssl.PEMEncryptedKeyPair;
import org.bouncycastle.openssl.PEMKeyPair;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.pkcs.PKCS8EncryptedPrivateKeyInfo;
import org.bouncycastle.util.encoders.DecoderException;

/** Reads certificates and private keys from PEM files. */
final class Pem {
  private Pem() {}

  private static List<Object> blocks(Path file, String kind) {
    List<Object> blocks = new ArrayList<>();
    try (PEMParser parser = new PEMParser(new StringReader(TextFile.read(file)))) {
      for (Object block = parser.readObject(); block != null; block = parser.readObject()) {
        blocks.add(block);
      }
    } catch (IOException | DecoderException e) {
      throw new IllegalArgumentException(file + " holds a damaged " + kind, e);
    }
    return blocks;
  }

  static List<Certificate> certificates(Path file) {
    List<Certificate> certificates = new ArrayList<>();
    try {
      for (X509CertificateHolder each :
          Iterables.filter(blocks(file, "certificate"), X509CertificateHolder.class)) {
        certificates.add(new JcaX509CertificateConverter().getCertificate(each));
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
    for (Object block : blocks(file, "key")) {
      if (block instanceof PEMEncryptedKeyPair || block instanceof PKCS8EncryptedPrivateKeyInfo) {
        throw new IllegalArgumentException(
            file + " holds an encrypted key; decrypt it with openssl pkey");
      }
      if ((block instanceof PEMKeyPair pair ? pair.getPrivateKeyInfo() : block)
          instanceof PrivateKeyInfo given) {
        try {
          // A key in SEC 1 need not name its curve, and the certificate does.
          PrivateKeyInfo info =
              new PrivateKeyInfo(
                  SubjectPublicKeyInfo.getInstance(publicKey.getEncoded()).getAlgorithm(),
                  given.parsePrivateKey());
          PrivateKey key =
              KeyFactory.getInstance(publicKey.getAlgorithm())
                  .generatePrivate(new PKCS8EncodedKeySpec(info.getEncoded()));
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
}
