Creator "relaynet's tests"
graph [
  # The direction may follow the edges.
  label "triangle"
  node [ id 0 label "Köln" Longitude 6.96 Latitude 50.94 ]
  node [ id 1 label "Bonn" Longitude 7.1 Latitude 50.73 ]
  node [ id 2 label "D&#252;ren" Longitude 6.48 Latitude 50.8 style [ fill "#ff0000" ] ]
  edge [ source 0 target 1 length 24.5 cost 1200 ]
  edge [ source 1 target 2 length 46.25 cost 80 ]
  edge [ source 2 target 0 length 36 cost 0.5 ]
  directed 1
]
