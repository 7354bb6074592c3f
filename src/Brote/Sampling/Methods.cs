using System.Collections.Concurrent;

namespace Brote.Sampling;

internal abstract class DescribedByAttribute : Attribute
{
    public abstract MethodDescriptor Create();
}

/// <summary>Joins a member of <see cref="Method"/> to its descriptor.</summary>
[AttributeUsage(AttributeTargets.Field)]
internal sealed class DescribedByAttribute<TDescriptor> : DescribedByAttribute
    where TDescriptor : MethodDescriptor, new()
{
    public override MethodDescriptor Create() => new TDescriptor();
}

/// <summary>The names of the methods, as the command and stored runs write them.</summary>
public static class Methods
{
    private static readonly ConcurrentDictionary<string, MethodDescriptor> Descriptors = [];

    /// <summary>Such as <c>abc-smc</c>.</summary>
    public static string Name(this Method method) => method.Descriptor().Name;

    /// <summary>The method of that name.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static Method Parse(string name)
    {
        var all = Enum.GetValues<Method>();
        var names = Array.ConvertAll(all, Name);
        return names.Contains(name)
            ? all[Array.IndexOf(names, name)]
            : throw new InputException(
                $"There is no method {Text.Quote(name)}.{Text.Suggestion(name, names)} Choose {Text.List(names, names.Length, "or")}."
            );
    }

    internal static MethodDescriptor Descriptor(this Method method) =>
        Descriptors.GetOrAdd(
            method.ToString(),
            member =>
                typeof(Method).GetField(member)?.GetCustomAttributes(typeof(DescribedByAttribute), false)
                    is [DescribedByAttribute attribute]
                    ? attribute.Create()
                    : throw new InputException($"There is no method {member}.")
        );
}
