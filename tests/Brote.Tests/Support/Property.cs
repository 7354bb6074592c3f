using Brote.Numerics;
using CsCheck;

namespace Brote.Tests.Support;

internal static class Property
{
    /// <summary>Checks a property on generated values. CsCheck's own runner seeds only its first case, so the stream is fixed here.</summary>
    public static void ForAll<T>(this Gen<T> generator, Action<T> check, int cases = 100)
    {
        var stream = new PCG(1, 20_200_314);
        for (var done = 0; done < cases; done++)
            check(generator.Generate(stream, null, out _));
    }

    public static T Pick<T>(this Rng rng, params T[] choices) => choices[rng.Below(choices.Length)];
}
