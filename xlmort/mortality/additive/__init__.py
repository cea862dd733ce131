"""The additive model of Hirz, Schmock and Shevchenko (2017): death rates and cause weights under gamma factors.

    m(t) = F(α + β T(t) + γ)            for each sex and age (equation 3)
    w_k(t) ∝ exp(u_k + v_k T_k(t))      for each cause k (equation 4)

Given its gamma factor Λ_k, of mean 1 and variance σ_k², a cause's deaths are Poisson with mean exposure × m w_k Λ_k.
T is time with trend reduction η about the centre ζ; a cause's T_k has ψ and φ in their place.

Throughout this package, "Hirz" and the numbers of equations and sections refer to that paper.
"""
