package io.budgetcast.integration.promise;

import com.google.common.reflect.ClassPath;
import com.google.common.reflect.TypeToken;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Describes classes as code in another package sees them. */
final class JavaSurface {
  private final Surface surface = new Surface();
  private final String ownPackage;
  private final Predicate<Member> listed;

  private JavaSurface(String ownPackage, Predicate<Member> listed) {
    this.ownPackage = ownPackage;
    this.listed = listed;
  }

  /** The top-level classes of the same package and jar, without those of packages below. */
  static List<Class<?>> classesBeside(Class<?> anchor) throws IOException {
    URL jar = anchor.getProtectionDomain().getCodeSource().getLocation();
    try (URLClassLoader onlyThatJar = new URLClassLoader(new URL[] {jar}, null)) {
      return ClassPath.from(onlyThatJar).getTopLevelClasses(anchor.getPackageName()).stream()
          .<Class<?>>map(found -> Class.forName(anchor.getModule(), found.getName()))
          .toList();
    }
  }

  /** Takes classes of one package, and describes the classes nested in them too. */
  static Surface of(List<Class<?>> types) {
    return of(types, member -> true);
  }

  static Surface of(List<Class<?>> types, Predicate<Member> listed) {
    JavaSurface described = new JavaSurface(types.get(0).getPackageName(), listed);
    types.forEach(described::describe);
    return described.surface;
  }

  private void describe(Class<?> type) {
    if (!isVisible(type.getModifiers())) {
      return;
    }
    String subject = name(type);
    surface.offer(
        subject,
        "is " + access(type.getModifiers()) + kind(type) + variables(type.getTypeParameters()));
    TypeToken.of(type).getTypes().stream()
        .filter(above -> above.getRawType() != type && above.getRawType() != Object.class)
        .filter(above -> isVisible(above.getRawType().getModifiers()))
        .filter(above -> isDirectlyAbove(above.getRawType(), type) || isOwn(above.getRawType()))
        .forEach(above -> surface.offer(subject, "extends " + name(above.getType())));
    Stream.<Member[]>of(
            type.getDeclaredFields(), type.getDeclaredConstructors(), type.getDeclaredMethods())
        .flatMap(Arrays::stream)
        .filter(member -> isVisible(member.getModifiers()) && !member.isSynthetic())
        .filter(listed)
        .forEach(member -> surface.offer(subject, signature(member)));
    describeSubclassing(subject, type);
    Arrays.stream(type.getDeclaredClasses()).forEach(this::describe);
  }

  /** What a user's own subclass or implementation may and must do. */
  private void describeSubclassing(String subject, Class<?> type) {
    boolean constructible =
        Arrays.stream(type.getDeclaredConstructors())
            .anyMatch(each -> isVisible(each.getModifiers()));
    if (constructible && !Modifier.isAbstract(type.getModifiers())) {
      surface.offer(subject, "can be instantiated");
    }
    if (Modifier.isFinal(type.getModifiers())
        || type.isSealed()
        || !(type.isInterface() || constructible)) {
      return;
    }
    surface.offer(subject, "can be extended");
    Stream.concat(Arrays.stream(type.getMethods()), Arrays.stream(type.getDeclaredMethods()))
        .filter(method -> method.getDeclaringClass() != Object.class && listed.test(method))
        .forEach(
            method -> {
              int modifiers = method.getModifiers();
              if (Modifier.isAbstract(modifiers) && !GeneratedCode.growsWithItsMessage(type)) {
                surface.demand(subject, "an implementation of " + call(method));
              } else if (Modifier.isFinal(modifiers) && isVisible(modifiers)) {
                surface.demand(subject, "no override of " + call(method));
              }
            });
  }

  private String signature(Member member) {
    int modifiers = member.getModifiers();
    String prefix = access(modifiers) + (Modifier.isStatic(modifiers) ? "static " : "");
    if (member instanceof Field field) {
      return prefix
          + (Modifier.isFinal(modifiers) ? "final " : "")
          + field.getName()
          + ": "
          + name(field.getGenericType());
    }
    Executable executable = (Executable) member;
    Type[] thrown = executable.getGenericExceptionTypes();
    return prefix
        + variables(executable.getTypeParameters())
        + call(executable)
        + (member instanceof Method method ? ": " + name(method.getGenericReturnType()) : "")
        + (thrown.length == 0 ? "" : " throws " + names(thrown));
  }

  private String call(Executable executable) {
    String parameters = names(executable.getGenericParameterTypes());
    return (executable instanceof Constructor<?> ? "new" : executable.getName())
        + "("
        + (executable.isVarArgs() ? parameters.replaceFirst("\\[]$", "...") : parameters)
        + ")";
  }

  private String variables(TypeVariable<?>[] variables) {
    return Arrays.stream(variables)
        .map(variable -> "<" + variable.getName() + " extends " + names(variable.getBounds()) + ">")
        .collect(Collectors.joining());
  }

  private String names(Type[] types) {
    return Arrays.stream(types).map(this::name).collect(Collectors.joining(", "));
  }

  private String name(Type type) {
    return type.getTypeName()
        .replace(ownPackage + ".", "")
        .replaceAll("java\\.lang\\.(?=[A-Z])", "");
  }

  private boolean isOwn(Class<?> type) {
    return type.getPackageName().equals(ownPackage);
  }

  /** What lies further above a library's class is that library's affair. */
  private boolean isDirectlyAbove(Class<?> above, Class<?> type) {
    return Stream.concat(
            Stream.ofNullable(type.getSuperclass()), Arrays.stream(type.getInterfaces()))
        .anyMatch(next -> next == above || (isOwn(next) && isDirectlyAbove(above, next)));
  }

  private static String kind(Class<?> type) {
    if (type.isInterface()) {
      return "interface";
    }
    if (type.isEnum()) {
      return "enum";
    }
    return type.isRecord() ? "record" : "class";
  }

  private static String access(int modifiers) {
    return Modifier.isProtected(modifiers) ? "protected " : "";
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }
}
