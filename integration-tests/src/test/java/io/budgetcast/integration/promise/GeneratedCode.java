package io.budgetcast.integration.promise;

import com.google.common.reflect.TypeToken;
import com.google.protobuf.MessageOrBuilder;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.regex.Pattern;

/** What is special about the classes that protoc writes. */
final class GeneratedCode {
  /** These are the same for every message or enum, or repeat a number of the protocol. */
  private static final Pattern BOILERPLATE =
      Pattern.compile(
          "parseFrom|parseDelimitedFrom|parser|getDescriptor|getDefaultInstance|internalGet\\w+"
              + "|getValueDescriptor|\\w+_FIELD_NUMBER|\\w+_VALUE");

  private GeneratedCode() {}

  /** Leaves out what follows from other lines, which keeps the baseline short enough to read. */
  static boolean isWorthListing(Member member) {
    return !BOILERPLATE.matcher(member.getName()).matches()
        && !(member instanceof Method method && overrides(method));
  }

  /**
   * Each new field adds abstract methods to its message's OrBuilder interface, which only generated
   * classes implement.
   */
  static boolean growsWithItsMessage(Class<?> type) {
    return MessageOrBuilder.class.isAssignableFrom(type);
  }

  private static boolean overrides(Method method) {
    return TypeToken.of(method.getDeclaringClass()).getTypes().rawTypes().stream()
        .filter(above -> above != method.getDeclaringClass())
        .flatMap(above -> Arrays.stream(above.getDeclaredMethods()))
        .anyMatch(
            other ->
                other.getName().equals(method.getName())
                    && Arrays.equals(other.getParameterTypes(), method.getParameterTypes()));
  }
}
