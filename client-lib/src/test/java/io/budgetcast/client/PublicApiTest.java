package io.budgetcast.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class PublicApiTest {
  @Test
  void publicSignatures_nameNothingInternal_andNoLibraryButMicrometer() {
    List<String> named =
        new ClassFileImporter()
                .withImportOption(new ImportOption.DoNotIncludeTests())
                .importPackages("io.budgetcast.client")
                .stream()
                .filter(
                    type ->
                        type.getPackageName().equals("io.budgetcast.client")
                            && type.getModifiers().contains(JavaModifier.PUBLIC))
                .flatMap(type -> type.getMembers().stream())
                .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                .map(JavaMember::getAllInvolvedRawTypes)
                .flatMap(Set::stream)
                .map(JavaClass::getPackageName)
                .toList();

    assertThat(named)
        .isNotEmpty()
        .allMatch(
            name ->
                name.isEmpty()
                    || name.startsWith("java.")
                    || name.equals("io.budgetcast.client")
                    || name.startsWith("io.micrometer"));
  }
}
