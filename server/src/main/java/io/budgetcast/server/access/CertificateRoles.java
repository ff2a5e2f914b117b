package io.budgetcast.server.access;

import com.google.common.collect.ImmutableSetMultimap;
import com.google.common.collect.SetMultimap;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gives every client certificate the role watch, and further roles by a name that it has. */
public record CertificateRoles(SetMultimap<String, Role> granted) implements Access {
  public static final CertificateRoles NONE = new CertificateRoles(ImmutableSetMultimap.of());

  @Override
  public Decision decide(Proof proof, @Nullable Role role) {
    List<String> names = proof.certificateNames();
    if (names == null) {
      return Decision.UNAUTHENTICATED;
    }
    return role == null
            || role == Role.WATCH
            || names.stream().anyMatch(name -> granted.containsEntry(name, role))
        ? Decision.ALLOWED
        : Decision.FORBIDDEN;
  }

  @Override
  public String nameOf(Proof proof) {
    return Stream.ofNullable(proof.certificateNames())
        .flatMap(List::stream)
        .filter(granted::containsKey)
        .findFirst()
        .orElse("");
  }

  @Override
  public String forbidden(Role role) {
    return "the certificate does not have the role %s, which budgetcast.access.certificate-roles grants"
        .formatted(role.label());
  }
}
