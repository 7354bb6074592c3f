using Brote.Language;

namespace Brote.Models;

internal static class Arguments
{
    /// <summary>A call's arguments in the order of <paramref name="names"/>. The first <paramref name="required"/> (by default all) are not null.</summary>
    public static Node?[] Match(CallNode call, string[] names, int? required = null)
    {
        var form = $"Write {call.Function.Text}{(names.Length == 0 ? "" : $"({string.Join(", ", names)})")}.";
        var matched = new Node?[names.Length];
        foreach (var argument in call.Arguments.OrderBy(argument => argument.Name is null))
        {
            var index = argument.Name is { } name ? Array.IndexOf(names, name.Text) : Array.IndexOf(matched, null);
            if (argument.Name is { } unknown && index < 0)
                throw new ModelError(
                    unknown.Place,
                    $"There is no argument {Text.Quote(unknown.Text)}.{Text.Suggestion(unknown.Text, names)} {form}"
                );
            if (index < 0)
                throw new ModelError(argument.Value.Place, $"This argument is one too many. {form}");
            if (matched[index] is not null)
                throw new ModelError(argument.Name!.Value.Place, $"'{names[index]}' is given twice. {form}");
            matched[index] = argument.Value;
        }
        var missing = Array.IndexOf(matched, null);
        return missing >= 0 && missing < (required ?? names.Length)
            ? throw new ModelError(call.Place, $"The argument '{names[missing]}' is missing. {form}")
            : matched;
    }
}
