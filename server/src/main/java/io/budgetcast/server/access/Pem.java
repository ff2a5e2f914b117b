package io.budgetcast.server.access;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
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
        byte[] pkcs8 =
            block.group(1).equals("PRIVATE KEY") ? bytes(block) : wrap(bytes(block), publicKey);
        try {
          PrivateKey key =
              KeyFactory.getInstance(publicKey.getAlgorithm())
                  .generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
          checkPair(key, publicKey);
          return key;
        } catch (GeneralSecurityException e) {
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

  /** PKCS #8 is a version, the algorithm as the public key states it, and the bare key. */
  private static byte[] wrap(byte[] bareKey, PublicKey publicKey) {
    byte[] info = publicKey.getEncoded();
    int from = 2 + (info[1] < 0 ? info[1] & 0x7F : 0);
    int algorithmLength = 2 + (info[from + 1] & 0x7F);
    byte[] octets = der(4, bareKey);
    return der(
        0x30,
        ByteBuffer.allocate(3 + algorithmLength + octets.length)
            .put(new byte[] {2, 1, 0})
            .put(info, from, algorithmLength)
            .put(octets)
            .array());
  }

  /** DER wants each length in its shortest form. */
  private static byte[] der(int tag, byte[] content) {
    int length = content.length;
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (length > 0xFF) {
      out.write(0x82);
      out.write(length >> 8);
    } else if (length > 0x7F) {
      out.write(0x81);
    }
    out.write(length);
    out.writeBytes(content);
    return out.toByteArray();
  }
}
