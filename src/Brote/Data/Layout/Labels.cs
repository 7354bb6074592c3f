namespace Brote.Data;

internal static class Labels
{
    /// <summary>Whether two cells name the same thing: alike but for case, accents and spacing, or the same whole number (8 and 08).</summary>
    public static bool Same(string a, string b) => Key(a) == Key(b);

    public static string Key(string label) =>
        label.Length is > 1 and < 16 && label[0] == '0' && !label.AsSpan().ContainsAnyExceptInRange('0', '9')
            ? Text.Exact(NumberText.Read(label).WithPoint)
            : Text.Fold(label);
}
